/* What pool.c needs of the compiler and the operating system, under one set of names. */
#include <stdint.h>

#if defined(__GNUC__) || defined(__clang__)
#define THREAD_LOCAL __thread
typedef int64_t counter;
/* `peek` orders no other memory. The other two order all of it. `add` returns the old value. */
static inline int64_t peek(counter *c) { return __atomic_load_n(c, __ATOMIC_RELAXED); }
static inline int64_t add(counter *c, int64_t n) {
    return __atomic_fetch_add(c, n, __ATOMIC_SEQ_CST);
}
static inline int replace(counter *c, int64_t old, int64_t with) {
    return __atomic_compare_exchange_n(c, &old, with, 0, __ATOMIC_SEQ_CST, __ATOMIC_RELAXED);
}
static inline void relax(void) {
#if defined(__x86_64__)
    __asm__ volatile("pause");
#elif defined(__aarch64__)
    __asm__ volatile("isb");
#endif
}
#else
#include <windows.h>
#define THREAD_LOCAL __declspec(thread)
typedef volatile LONG64 counter;
static inline int64_t peek(counter *c) { return *c; }
static inline int64_t add(counter *c, int64_t n) { return InterlockedExchangeAdd64(c, n); }
static inline int replace(counter *c, int64_t old, int64_t with) {
    return InterlockedCompareExchange64(c, with, old) == old;
}
static inline void relax(void) { YieldProcessor(); }
#endif

/* The default is 512 kB on macOS and 128 kB with musl. */
#define STACK_BYTES (2 << 20)

static void help(void *team);

#ifdef _WIN32
#include <process.h>
#include <windows.h>

typedef SRWLOCK mutex;
typedef CONDITION_VARIABLE condition;
#define UNLOCKED SRWLOCK_INIT

static void init_mutex(mutex *m) { InitializeSRWLock(m); }
static void init_condition(condition *c) { InitializeConditionVariable(c); }
static void lock(mutex *m) { AcquireSRWLockExclusive(m); }
static void unlock(mutex *m) { ReleaseSRWLockExclusive(m); }
static void wake_one(condition *c) { WakeConditionVariable(c); }
/* Returns 0 if the time ran out. */
static int sleep_on(condition *c, mutex *m, int seconds) {
    return SleepConditionVariableSRW(c, m, 1000 * seconds, 0);
}
static void give_way(void) { SwitchToThread(); }

static double microseconds(void) {
    LARGE_INTEGER ticks, rate;
    QueryPerformanceCounter(&ticks);
    QueryPerformanceFrequency(&rate);
    return 1e6 * (double)ticks.QuadPart / (double)rate.QuadPart;
}

static unsigned __stdcall helper_main(void *team) { return help(team), 0; }

/* Run help(team) on a new thread, and say whether there was one to be had. */
static int start_helper(void *team) {
    uintptr_t thread = _beginthreadex(NULL, STACK_BYTES, helper_main, team,
                                      STACK_SIZE_PARAM_IS_A_RESERVATION, NULL);
    if (thread) CloseHandle((HANDLE)thread);
    return thread != 0;
}

#else
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <time.h>

typedef pthread_mutex_t mutex;
typedef pthread_cond_t condition;
#define UNLOCKED PTHREAD_MUTEX_INITIALIZER

static void init_mutex(mutex *m) { pthread_mutex_init(m, NULL); }
static void init_condition(condition *c) { pthread_cond_init(c, NULL); }
static void lock(mutex *m) { pthread_mutex_lock(m); }
static void unlock(mutex *m) { pthread_mutex_unlock(m); }
static void wake_one(condition *c) { pthread_cond_signal(c); }
static int sleep_on(condition *c, mutex *m, int seconds) {
    struct timespec until;
    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_sec += seconds;
    return !pthread_cond_timedwait(c, m, &until);
}
static void give_way(void) { sched_yield(); }

static double microseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return 1e6 * now.tv_sec + 1e-3 * now.tv_nsec;
}

static void *helper_main(void *team) { return help(team), NULL; }

static int start_helper(void *team) {
    pthread_t thread;
    pthread_attr_t attributes;
    sigset_t blocked, before;
    if (pthread_attr_init(&attributes)) return 0;
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    /* Ctrl-C must reach a thread of Python's. A crash should still be reported. */
    sigfillset(&blocked);
    sigdelset(&blocked, SIGSEGV), sigdelset(&blocked, SIGBUS), sigdelset(&blocked, SIGILL);
    pthread_sigmask(SIG_SETMASK, &blocked, &before);
    int failed = pthread_create(&thread, &attributes, helper_main, team);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&attributes);
    return !failed;
}
#endif
