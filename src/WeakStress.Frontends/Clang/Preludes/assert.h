// Read again at each inclusion, as C demands, so that NDEBUG counts from where it is defined.
#undef assert
#ifdef NDEBUG
#define assert(...) ((void)0)
#else
#define assert(...) ((__VA_ARGS__) ? (void)0 : __ws_fail("assert(" #__VA_ARGS__ ")"))
#endif
