/* Stands in for libavutil's header in the WebAssembly build. */
#ifndef MVD_WEB_RATIONAL_H
#define MVD_WEB_RATIONAL_H

typedef struct AVRational {
    int num, den;
} AVRational;

#endif
