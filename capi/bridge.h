/* cgo cannot spell const in an export, but it keeps a typedef's name. */
#ifndef CATTE_BRIDGE_H
#define CATTE_BRIDGE_H

#include "catte.h"

typedef const char const_char;
typedef const double const_double;
typedef const int64_t const_int64;
typedef const uint8_t const_byte;
typedef const catte_data const_data;
typedef const catte_law const_law;

/* catte_error cannot grow, so a subject lies at the end of its message. The last
 * byte is 1 if there is one; without one, the text may fill the whole message. */
enum {
    SUBJECT_FLAG = sizeof(((catte_error *)0)->message) - 1,
    SUBJECT_START = SUBJECT_FLAG - sizeof(catte_subject)
};

#endif
