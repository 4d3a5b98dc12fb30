// Runs the addon's threads and its file work on the 128 KiB of stack that musl gives a thread by default. A
// runtime may raise that default, as Bun does, so scripts/release/small-stacks.mjs makes a copy of the addon
// call these in place of pthread_create and napi_create_async_work. Each use is reported on standard error.

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

enum { kStackBytes = 128 * 1024 };

typedef void (*Execute)(void* env, void* data);
typedef void (*Complete)(void* env, int status, void* data);

int napi_create_async_work(void* env, void* resource, void* name, Execute execute, Complete complete,
                           void* data, void* result);

static int Start(pthread_t* thread, void* (*run)(void*), void* argument) {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  if (pthread_attr_setstacksize(&attributes, kStackBytes) != 0) abort();
  const int error = pthread_create(thread, &attributes, run, argument);
  pthread_attr_destroy(&attributes);
  return error;
}

int cramped_create(pthread_t* thread, const pthread_attr_t* attributes, void* (*run)(void*), void* argument) {
  if (attributes != NULL) return pthread_create(thread, attributes, run, argument);
  fputs("small stack: thread\n", stderr);
  return Start(thread, run, argument);
}

struct Work {
  Execute execute;
  Complete complete;
  void* env;
  void* data;
};

static void* RunWork(void* argument) {
  const struct Work* work = argument;
  fputs("small stack: work\n", stderr);
  work->execute(work->env, work->data);
  return NULL;
}

static void ExecuteWork(void* env, void* work) {
  (void)env;
  pthread_t thread;
  if (Start(&thread, RunWork, work) != 0) abort();
  pthread_join(thread, NULL);
}

static void CompleteWork(void* env, int status, void* argument) {
  const struct Work work = *(struct Work*)argument;
  free(argument);
  work.complete(env, status, work.data);
}

int cramped_new_async_work(void* env, void* resource, void* name, Execute execute, Complete complete,
                           void* data, void* result) {
  struct Work* work = malloc(sizeof *work);
  if (work == NULL) abort();
  *work = (struct Work){execute, complete, env, data};
  return napi_create_async_work(env, resource, name, ExecuteWork, CompleteWork, work, result);
}
