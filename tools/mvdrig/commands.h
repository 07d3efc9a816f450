/* The commands of mvdrig. Each takes the words from its own name on, and gives the exit status. */
#ifndef TOOLS_MVDRIG_COMMANDS_H
#define TOOLS_MVDRIG_COMMANDS_H

int command_import(int argc, char **argv);
int command_check(int argc, char **argv);

#endif
