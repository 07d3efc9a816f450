/* The commands of mvdrig. Each takes the words from its own name on, and gives the exit status. */
#ifndef MVD_COMMANDS_H
#define MVD_COMMANDS_H

int command_import(int argc, char **argv);
int command_check(int argc, char **argv);

#endif
