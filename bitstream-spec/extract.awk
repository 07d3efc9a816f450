# Prints the C blocks of Markdown files, with their places for the compiler and for gcov.
/^```$/ { inside = 0 }
inside { print }
/^```c$/ { inside = 1; printf "#line %d \"%s\"\n", FNR + 1, FILENAME }
