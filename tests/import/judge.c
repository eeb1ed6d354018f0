/* Says what a Bison parser and its flex scanner make of the files that are the arguments, as Judge.java does. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

static char text[1 << 16], line[1 << 20];
static int length, written, tokens = 1, has_ended;

static void yyerror(const char *message) { _exit(1); }
static int yywrap(void) { return has_ended = 1; }
#define ECHO _exit(1)
#define YY_SKIP_YYWRAP
#define phrase(name, place) \
    (written += sprintf(line + written, "%s:%d:%d ", name, (place).first_column - 1, (place).last_column - 1))

#include "g.tab.h"
#include "lex.yy.c"

/* A token's place is its number, from 1 as Bison counts. */
static int traced(void) {
    int kind = yylex();
    int end = yytext + yyleng - text;
    if (kind <= 0) {
        if (!has_ended && end < length) _exit(1);
        yylloc.first_column = yylloc.last_column = tokens;
        return 0;
    }
    yylloc.first_column = tokens;
    yylloc.last_column = ++tokens;
    written += sprintf(line + written, "%d:%d ", (int) (yytext - text), end);
    return kind;
}

#define yylex traced
#include "g.tab.c"

int main(int count, char **paths) {
    for (int at = 1; at < count; at++) {
        int status;
        if (fork() == 0) {
            /* Some conflicts make the parser reduce for ever. */
            setitimer(ITIMER_VIRTUAL, &(struct itimerval) {.it_value.tv_usec = 50000}, NULL);
            length = fread(text, 1, sizeof text - 2, fopen(paths[at], "rb"));
            yy_scan_buffer(text, length + 2);
            _exit(yyparse() != 0 || dprintf(1, "%s\n", line) < 0);
        }
        wait(&status);
        if (status != 0) dprintf(1, "-\n");
    }
}
