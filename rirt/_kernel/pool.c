/* A caller borrows a team of helpers, opens its loop to them and starts on it at once. It waits
   only for helpers who have joined, so one that has no core, or could not be started, costs
   nothing. Helpers never touch Python, so the interpreter can exit without them. */
#include "pool.h"

#include <stdlib.h>

#include "system.h"

/* Waking a thread takes about as long as a tile does, so helpers stay awake between two sweeps. */
#define HELPER_SPIN_MICROSECONDS 1000
#define CALLER_SPIN_MICROSECONDS 200
#define RETIRE_SECONDS 1

/* A team's gate holds three numbers, so that one atomic operation can change them together. */
#define VACANCIES ((int64_t)0xFFFFF) /* how many more helpers may join */
#define WAITING (VACANCIES + 1)      /* whether the caller is asleep */
#define INSIDE (2 * WAITING)         /* in multiples of this, the helpers at work */

typedef struct team {
    counter gate;
    /* Written while the gate is 0, and read by those inside. */
    rirt_step step;
    void *context;
    ptrdiff_t count;
    char apart[128]; /* so that taking an index disturbs no one who watches the gate */
    counter next;
    counter helpers, asleep;
    mutex mutex;
    condition opened, emptied;
    struct team *next_spare;
} team;

/* Teams are never freed, since a helper may look at the gate long after a loop has ended. */
static team *spare_teams;
static mutex spare_mutex = UNLOCKED;
static THREAD_LOCAL int thread_number;

int rirt_thread_number(void) { return thread_number; }

#ifndef _WIN32
/* A forked child has none of the helpers, and one of them may have held a lock. */
static void forget_teams(void) {
    spare_teams = NULL;
    init_mutex(&spare_mutex);
}

__attribute__((constructor)) static void watch_for_forks(void) {
    pthread_atfork(NULL, NULL, forget_teams);
}
#endif

static team *borrow_team(void) {
    lock(&spare_mutex);
    team *t = spare_teams;
    if (t) spare_teams = t->next_spare;
    unlock(&spare_mutex);
    if (!t && (t = calloc(1, sizeof *t))) {
        init_mutex(&t->mutex);
        init_condition(&t->opened);
        init_condition(&t->emptied);
    }
    return t;
}

static void return_team(team *t) {
    lock(&spare_mutex);
    t->next_spare = spare_teams;
    spare_teams = t;
    unlock(&spare_mutex);
}

static void take_steps(team *t) {
    for (int64_t index; (index = add(&t->next, 1)) < t->count;) t->step(t->context, index);
}

/* Fill a vacancy, if one comes soon. Its number, which is never 0, becomes this thread's. */
static int join(team *t) {
    double until = microseconds() + HELPER_SPIN_MICROSECONDS;
    do {
        for (int turn = 0; turn < 64; turn++) {
            int64_t gate = peek(&t->gate);
            if ((gate & VACANCIES) && replace(&t->gate, gate, gate - 1 + INSIDE))
                return thread_number = (int)(gate & VACANCIES);
            relax();
        }
        give_way(); /* to anyone with real work for this core */
    } while (microseconds() < until);
    return 0;
}

static void leave(team *t) {
    if (add(&t->gate, -INSIDE) != INSIDE + WAITING) return;
    lock(&t->mutex);
    wake_one(&t->emptied);
    unlock(&t->mutex);
}

/* Sleep until a loop opens. Returns 0 if none did. */
static int doze(team *t) {
    lock(&t->mutex);
    add(&t->asleep, 1);
    int wanted = (add(&t->gate, 0) & VACANCIES) || sleep_on(&t->opened, &t->mutex, RETIRE_SECONDS);
    add(&t->asleep, -1);
    if (!wanted) add(&t->helpers, -1);
    unlock(&t->mutex);
    return wanted;
}

static void help(void *own) {
    team *t = own;
    do {
        while (join(t)) take_steps(t), leave(t);
    } while (doze(t));
}

static void open_loop(team *t, int wanted) {
    add(&t->next, -peek(&t->next));
    add(&t->gate, wanted);
    if (peek(&t->helpers) - add(&t->asleep, 0) >= wanted) return;
    lock(&t->mutex);
    int64_t helpers = peek(&t->helpers), awake = helpers - peek(&t->asleep);
    unlock(&t->mutex);
    for (; awake < wanted && awake < helpers; awake++) wake_one(&t->opened);
    for (; helpers < wanted && start_helper(t); helpers++) add(&t->helpers, 1);
}

static void close_loop(team *t) {
    int64_t gate;
    do gate = peek(&t->gate);
    while (!replace(&t->gate, gate, gate & ~VACANCIES));
    double until = microseconds() + CALLER_SPIN_MICROSECONDS;
    while (peek(&t->gate) && microseconds() < until) relax();
    if (!add(&t->gate, 0)) return;
    lock(&t->mutex);
    add(&t->gate, WAITING);
    while (add(&t->gate, 0) != WAITING) sleep_on(&t->emptied, &t->mutex, 1);
    add(&t->gate, -WAITING);
    unlock(&t->mutex);
}

void rirt_share(rirt_step step, void *context, ptrdiff_t count, int threads) {
    if (threads > count) threads = (int)count;
    team *t = threads > 1 ? borrow_team() : NULL;
    if (!t) {
        for (ptrdiff_t index = 0; index < count; index++) step(context, index);
        return;
    }
    t->step = step, t->context = context, t->count = count;
    open_loop(t, threads - 1 < VACANCIES ? threads - 1 : (int)VACANCIES);
    take_steps(t);
    close_loop(t);
    return_team(t);
}
