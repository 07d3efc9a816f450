# Usage: PROGRAM --help | awk -f options.awk - PAGE.1
# Puts the program's options in place of the page's line .\" OPTIONS, so that they are written once.
function escaped(text) {
    gsub(/-/, "\\-", text)
    return "\\&" text "\n"
}

FILENAME == "-" {
    if (match($0, /^  (-o, )?--[^ ]+( [^ ]+)?/)) {
        label = substr($0, 3, RLENGTH - 2)
        $0 = substr($0, RLENGTH + 1)
        options = options ".TP\n.B " escaped(label)
    }
    sub(/^ +/, "")
    if (options != "" && $0 != "")
        options = options escaped($0)
    next
}

# A program built for another CPU cannot be asked.
$0 == ".\\\" OPTIONS" {
    printf "%s", options != "" ? options : "Run the program with\n.B \\-\\-help\nto list them.\n"
    next
}

{ print }
