// Each order and scope that the locks and the barrier need has a macro, so that -D can weaken it:
//   -D ACQUIRE=relaxed   -D RELEASE=relaxed   -D ACQUIRE_SCOPE=block   -D RELEASE_SCOPE=block   -D RELAXED_SCOPE=block

#include <cuda/atomic>

#ifndef ACQUIRE
#define ACQUIRE acquire
#endif
#ifndef RELEASE
#define RELEASE release
#endif
#ifndef ACQUIRE_SCOPE
#define ACQUIRE_SCOPE device
#endif
#ifndef RELEASE_SCOPE
#define RELEASE_SCOPE device
#endif
#ifndef RELAXED_SCOPE
#define RELAXED_SCOPE device
#endif

#define JOIN(prefix, name) prefix##name
#define ORDER(name) JOIN(cuda::memory_order_, name)
#define SCOPE(name) JOIN(cuda::thread_scope_, name)

using Acquired = cuda::atomic_ref<int, SCOPE(ACQUIRE_SCOPE)>;
using Released = cuda::atomic_ref<int, SCOPE(RELEASE_SCOPE)>;
using Relaxed = cuda::atomic_ref<int, SCOPE(RELAXED_SCOPE)>;
