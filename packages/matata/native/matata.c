// The native back end as Node sees it. src/native/addon.ts has the types of these functions.
//
// Threads touch an array only during the call that it is passed to. Between calls JavaScript may detach
// or shrink it, so its address and length are fetched anew each time.
#define _GNU_SOURCE
#include "job.h"
#include "node-api.h"
#include "pages.h"

#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>

enum { MAX_ARGUMENTS = 3 };

// What a pool keeps from one call to the next.
typedef struct {
  Job job;
  Team team;
  void *mapping; // holds the scratch memory
  size_t mapped_bytes;
  void *anchor; // see raise_anchor
} Workspace;

typedef struct {
  Workspace *workspace; // the first argument
  napi_value arguments[MAX_ARGUMENTS];
} Call;

static Call call_of(napi_env env, napi_callback_info info) {
  Call call = {0};
  napi_get_cb_info(env, info, &(size_t){MAX_ARGUMENTS}, call.arguments, NULL, NULL);
  napi_get_value_external(env, call.arguments[0], (void **)&call.workspace);
  return call;
}

static double number_of(napi_env env, napi_value value) {
  double number = 0;
  napi_get_value_double(env, value, &number);
  return number;
}

static size_t field_of(napi_env env, napi_value object, const char *name) {
  napi_value value = NULL;
  napi_get_named_property(env, object, name, &value);
  return number_of(env, value);
}

static napi_value to_number(napi_env env, double number) {
  napi_value value = NULL;
  napi_create_double(env, number, &value);
  return value;
}

// Null, with an exception pending, unless the array still has `length` floats.
static float *floats_of(napi_env env, napi_value array, size_t length) {
  size_t actual = 0;
  void *floats = NULL;
  napi_get_typedarray_info(env, array, NULL, &actual, &floats, NULL, NULL);
  if (actual >= length) return floats;
  napi_throw_error(env, NULL, "An array was detached or shrunk while matata was using it.");
  return NULL;
}

static void release_scratch(Workspace *workspace) {
  if (workspace->mapped_bytes > 0) munmap(workspace->mapping, workspace->mapped_bytes);
  workspace->mapped_bytes = 0;
}

// Null if the system refuses. It is mapped anew, since what malloc recycles already lies on small pages,
// where the panels collide in the cache.
static void *reserve_scratch(Workspace *workspace, size_t bytes) {
  bytes = round_up(bytes, HUGE_PAGE);
  bool must_grow = bytes + HUGE_PAGE > workspace->mapped_bytes;
  if (must_grow) {
    release_scratch(workspace);
    workspace->mapping = mmap(NULL, bytes + HUGE_PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
    if (workspace->mapping == MAP_FAILED) return NULL;
    workspace->mapped_bytes = bytes + HUGE_PAGE;
  }
  void *scratch = (void *)round_up((uintptr_t)workspace->mapping, HUGE_PAGE);
  if (must_grow) prepare_pages(scratch, bytes);
  return scratch;
}

static void empty(Workspace *workspace) {
  stop_helpers(&workspace->team);
  release_scratch(workspace);
  free(workspace->anchor);
  workspace->anchor = NULL;
}

static void destroy(napi_env env, void *workspace, void *hint) {
  (void)env, (void)hint;
  empty(workspace);
  free(workspace);
}

static napi_value js_open(napi_env env, napi_callback_info info) {
  (void)info;
  napi_value handle = NULL;
  Workspace *workspace = aligned_alloc(_Alignof(Workspace), sizeof(Workspace));
  if (!workspace) return NULL;
  *workspace = (Workspace){.team = NEW_TEAM};
  napi_create_external(env, workspace, destroy, NULL, &handle);
  return handle;
}

static napi_value js_close(napi_env env, napi_callback_info info) {
  empty(call_of(env, info).workspace);
  return NULL;
}

static napi_value js_start_reading(napi_env env, napi_callback_info info) {
  Call call = call_of(env, info);
  napi_value fields = call.arguments[1];
  Plan plan = {field_of(env, fields, "rows"),      field_of(env, fields, "cols"),
               field_of(env, fields, "threads"),   field_of(env, fields, "depth"),
               field_of(env, fields, "blockCols"), field_of(env, fields, "slices")};
  void *scratch = reserve_scratch(call.workspace, plan_job(&call.workspace->job, plan));
  if (!scratch) return to_number(env, false);
  start_reading(&call.workspace->job, scratch, number_of(env, call.arguments[2]));
  return to_number(env, true);
}

static napi_value js_read(napi_env env, napi_callback_info info) {
  Call call = call_of(env, info);
  Job *job = &call.workspace->job;
  if (!(job->input.entries = floats_of(env, call.arguments[1], job->plan.rows * job->plan.cols))) return NULL;
  return to_number(env, advance(job, &call.workspace->team, number_of(env, call.arguments[2])));
}

static napi_value js_start_writing(napi_env env, napi_callback_info info) {
  return to_number(env, start_writing(&call_of(env, info).workspace->job));
}

static napi_value js_write(napi_env env, napi_callback_info info) {
  Call call = call_of(env, info);
  Job *job = &call.workspace->job;
  if (!(job->output.entries = floats_of(env, call.arguments[1], job->plan.cols * job->plan.cols))) return NULL;
  return to_number(env, advance(job, &call.workspace->team, number_of(env, call.arguments[2])));
}

static napi_value js_prepare_pages(napi_env env, napi_callback_info info) {
  Call call = call_of(env, info);
  size_t length = 0;
  void *floats = NULL;
  napi_get_typedarray_info(env, call.arguments[1], NULL, &length, &floats, NULL, NULL);
  size_t bytes = length * sizeof(float);
  if (prepare_pages(floats, bytes)) raise_anchor(&call.workspace->anchor, floats, bytes);
  return NULL;
}

static void export_function(napi_env env, napi_value exports, const char *name, napi_callback callback) {
  napi_value function = NULL;
  napi_create_function(env, name, NAPI_AUTO_LENGTH, callback, NULL, &function);
  napi_set_named_property(env, exports, name, function);
}

napi_value napi_register_module_v1(napi_env env, napi_value exports) {
  napi_value instructions = NULL;
  napi_create_string_utf8(env, INSTRUCTIONS, NAPI_AUTO_LENGTH, &instructions);
  napi_set_named_property(env, exports, "instructions", instructions);
  napi_set_named_property(env, exports, "fused", to_number(env, FUSED));
  export_function(env, exports, "open", js_open);
  export_function(env, exports, "close", js_close);
  export_function(env, exports, "startReading", js_start_reading);
  export_function(env, exports, "read", js_read);
  export_function(env, exports, "startWriting", js_start_writing);
  export_function(env, exports, "write", js_write);
  export_function(env, exports, "preparePages", js_prepare_pages);
  return exports;
}
