/* <immintrin.h>, whole. Posing as MSVC, Clang leaves out whatever the command line has not turned
   on, though a function's `target` may. Microsoft's own headers must come before the disguise. */
#include <stdlib.h>
#ifdef _MSC_VER
#include <malloc.h>
#endif

#pragma push_macro("_MSC_VER")
#undef _MSC_VER
#include <immintrin.h>
#pragma pop_macro("_MSC_VER")
