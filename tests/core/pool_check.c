/* The thread pool without Python, for ThreadSanitizer, Wine and QEMU. It includes pool.c, so as to
   have its threads and its clock. */
#include <stdio.h>
#ifndef _WIN32
#include <sys/wait.h>
#include <unistd.h>
#endif

#include "pool.c"

enum { MOST_THREADS = 5, MOST_STEPS = 40, CALLERS = 3, ROUNDS = 1500, PATIENCE_SECONDS = 20 };

static counter failures;

static void expect(int truth, const char *otherwise) {
    if (!truth && !add(&failures, 1)) puts(otherwise);
}

static void pause_for(double wait) {
    for (double until = microseconds() + wait; microseconds() < until;) give_way();
}

/* Whether the counter reaches this value in good time. */
static int reaches(counter *c, int64_t value) {
    double until = microseconds() + 1e6 * PATIENCE_SECONDS;
    while (add(c, 0) != value && microseconds() < until) give_way();
    return add(c, 0) == value;
}

/* Not atomic, so that the sanitiser sees any two threads that the pool fails to keep apart. */
typedef struct {
    int threads, by_index[MOST_STEPS], by_thread[MOST_THREADS];
    double delay;
} tally;

static void count_step(void *context, ptrdiff_t index) {
    tally *t = context;
    expect(rirt_thread_number() < t->threads, "a thread's number is too high");
    t->by_index[index]++, t->by_thread[rirt_thread_number()]++;
    if (rirt_thread_number()) pause_for(t->delay);
    if (index == 0) give_way(); /* so that helpers join on a single core too */
}

/* Loops of many sizes. Now and then the caller outwaits its spin, or the helpers theirs. */
static void count_loops(void *context, ptrdiff_t caller) {
    for (int round = (int)caller; round < ROUNDS; round++) {
        tally t = {.threads = 1 + round % MOST_THREADS};
        int count = round % (MOST_STEPS + 1), total = 0;
        t.delay = round % 31 ? 0 : 2 * CALLER_SPIN_MICROSECONDS;
        rirt_share(count_step, &t, count, t.threads);
        for (int i = 0; i < MOST_STEPS; i++)
            expect(t.by_index[i] == (i < count), "a step was not taken just once");
        for (int i = 0; i < MOST_THREADS; i++) total += t.by_thread[i];
        expect(total == count, "two threads had one number");
        if (round % 101 == 0) pause_for(2 * HELPER_SPIN_MICROSECONDS);
    }
}

typedef struct {
    counter arrived, numbers;
} meeting;

static void meet(void *context, ptrdiff_t index) {
    meeting *m = context;
    add(&m->numbers, (int64_t)1 << rirt_thread_number());
    add(&m->arrived, 1);
    expect(reaches(&m->arrived, MOST_THREADS), "a helper never came");
}

/* No step ends until all have begun, so each needs a thread of its own. */
static void gather(void) {
    meeting m = {0, 0};
    rirt_share(meet, &m, MOST_THREADS, MOST_THREADS);
    expect(add(&m.numbers, 0) == (1 << MOST_THREADS) - 1, "the threads are not numbered in turn");
}

/* A helper stands in for a thread of Python's, whose number is 0. */
static void call(void *context, ptrdiff_t caller) {
    thread_number = 0;
    count_loops(context, caller);
}

int main(void) {
    gather();
    expect(reaches(&spare_teams->asleep, MOST_THREADS - 1), "idle helpers do not sleep");
    gather();
    expect(reaches(&spare_teams->helpers, 0), "idle helpers do not retire");
    gather();
    rirt_share(call, NULL, CALLERS, CALLERS);
    /* Neither ThreadSanitizer nor QEMU can start threads after such a fork. */
#if !defined(_WIN32) && !defined(NO_FORK)
    int status;
    if (!fork()) gather(), _exit(add(&failures, 0) != 0);
    expect(wait(&status) > 0 && status == 0, "a forked child has no threads");
#endif
    if (!add(&failures, 0)) puts("the pool works");
    return add(&failures, 0) != 0;
}
