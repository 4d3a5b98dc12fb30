// The limit: client.ts's work and checks, in C on the same libcurl. The payloads are those of payloads.ts.
// Usage: client <kind> <url> <concurrency> <inspector url> <large file> <CA file> [seconds...]
// With no arguments it prints libcurl's version.
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "event_loop.h"

enum { kLargeBytes = 256 << 20, kFormFileBytes = 16 << 10, kFormFields = 10, kLargeBuffer = 512 << 10 };
enum { kSlowBytes = 160 << 10, kPieceBytes = 16 << 10, kSmallestBuffer = 16 << 10 };

typedef struct {
  CURL* easy;
  curl_mime* form;
  size_t received;
  size_t sent, released;  // of a slow upload
  char text[256];
} Lane;

static enum { kGet, kDownload, kForm, kFile, kSlow } kind;
static Lane* lanes;
static int concurrency;
static const char* large_file;
static char form_file[kFormFileBytes];
static char wanted_text[256];

static void fail(const char* problem, const char* detail) {
  fprintf(stderr, "%s: %s\n", problem, detail);
  exit(1);
}

static char byte_at(size_t offset) { return (char)((uint32_t)offset * 0x9e3779b1u >> 24); }

static size_t on_body(char* data, size_t unit, size_t size, void* context) {
  Lane* lane = context;
  if (kind == kDownload) {
    if (size &&
        (data[0] != byte_at(lane->received) || data[size - 1] != byte_at(lane->received + size - 1))) {
      return CURL_WRITEFUNC_ERROR;
    }
  } else {
    if (lane->received + size >= sizeof lane->text) return CURL_WRITEFUNC_ERROR;
    memcpy(lane->text + lane->received, data, size);
    lane->text[lane->received + size] = '\0';
  }
  lane->received += size;
  return size;
}

static size_t read_slowly(char* room, size_t unit, size_t size, void* context) {
  Lane* lane = context;
  size_t count = 0;
  while (count < size && lane->sent < lane->released) room[count++] = byte_at(lane->sent++);
  return count > 0 || lane->sent == kSlowBytes ? count : CURL_READFUNC_PAUSE;
}

static void release_pieces(void) {
  static double due;
  if (monotonic_seconds() < due) return;
  due = monotonic_seconds() + 0.1;
  for (Lane* lane = lanes; lane < lanes + concurrency; lane++) {
    if (lane->form == NULL || lane->released == kSlowBytes) continue;
    lane->released += kPieceBytes;
    curl_easy_pause(lane->easy, CURLPAUSE_CONT);
  }
}

static void open_lane(Lane* lane, const char* url, const char* ca_file) {
  CURL* easy = lane->easy = curl_easy_init();
  event_loop_prepare(easy);
  curl_easy_setopt(easy, CURLOPT_URL, url);
  curl_easy_setopt(easy, CURLOPT_PRIVATE, lane);
  curl_easy_setopt(easy, CURLOPT_WRITEFUNCTION, on_body);
  curl_easy_setopt(easy, CURLOPT_WRITEDATA, lane);
  curl_easy_setopt(easy, CURLOPT_NOSIGNAL, 1L);
  curl_easy_setopt(easy, CURLOPT_PIPEWAIT, (long)(strncmp(url, "https:", 6) == 0));
  curl_easy_setopt(easy, CURLOPT_CAINFO, ca_file);
  curl_easy_setopt(easy, CURLOPT_CAPATH, NULL);
  if (kind == kDownload) curl_easy_setopt(easy, CURLOPT_BUFFERSIZE, (long)kLargeBuffer);
  if (kind == kSlow) curl_easy_setopt(easy, CURLOPT_UPLOAD_BUFFERSIZE, (long)kSmallestBuffer);
  if (kind == kFile) {
    curl_easy_setopt(easy, CURLOPT_UPLOAD_BUFFERSIZE, (long)kLargeBuffer);
    curl_easy_setopt(easy, CURLOPT_HTTPHEADER, curl_slist_append(NULL, "Expect:"));
  }
}

static curl_mime* build_form(Lane* lane) {
  curl_mime* form = curl_mime_init(lane->easy);
  for (int index = 0; kind == kForm && index < kFormFields; index++) {
    char text[32];
    curl_mimepart* field = curl_mime_addpart(form);
    snprintf(text, sizeof text, "field%d", index);
    curl_mime_name(field, text);
    snprintf(text, sizeof text, "the value of field %d", index);
    curl_mime_data(field, text, CURL_ZERO_TERMINATED);
  }
  curl_mimepart* file = curl_mime_addpart(form);
  if (kind == kForm) curl_mime_data(file, form_file, sizeof form_file);
  if (kind == kFile) curl_mime_filedata(file, large_file);
  if (kind == kSlow) curl_mime_data_cb(file, kSlowBytes, read_slowly, NULL, NULL, lane);
  curl_mime_name(file, "file");
  curl_mime_filename(file, "data.bin");
  curl_mime_type(file, "application/octet-stream");
  return form;
}

static void start_request(CURLM* multi, Lane* lane) {
  lane->received = lane->sent = lane->released = 0;
  lane->text[0] = '\0';
  if (kind >= kForm) {
    curl_mime* previous = lane->form;
    lane->form = build_form(lane);
    curl_easy_setopt(lane->easy, CURLOPT_MIMEPOST, lane->form);
    curl_mime_free(previous);
  }
  curl_multi_add_handle(multi, lane->easy);
}

// Waits for any request to end with status 200.
static Lane* finish_request(CURLM* multi) {
  CURLMsg* message;
  while (!(message = curl_multi_info_read(multi, &(int){0}))) {
    if (kind == kSlow) release_pieces();
    event_loop_turn(multi);
  }
  if (message->data.result != CURLE_OK) fail("The request failed", curl_easy_strerror(message->data.result));
  Lane* lane;
  long status;
  curl_easy_getinfo(message->easy_handle, CURLINFO_PRIVATE, &lane);
  curl_easy_getinfo(lane->easy, CURLINFO_RESPONSE_CODE, &status);
  if (status != 200) fail("The status is not 200", lane->text);
  curl_multi_remove_handle(multi, lane->easy);
  return lane;
}

static long peak_bytes(void) {
  long kibibytes = 0;
  FILE* status = fopen("/proc/self/status", "r");
  for (char line[256]; fgets(line, sizeof line, status);) sscanf(line, "VmHWM: %ld", &kibibytes);
  fclose(status);
  return kibibytes * 1024;
}

static void measure(CURLM* multi, double duration) {
  long requests = 0;
  const clock_t cpu_before = clock();
  const double start = monotonic_seconds();
  for (int i = 0; i < concurrency; i++) start_request(multi, &lanes[i]);
  for (int running = concurrency; running > 0; requests++) {
    Lane* lane = finish_request(multi);
    const bool right = kind == kDownload ? lane->received == kLargeBytes : !strcmp(lane->text, wanted_text);
    if (!right) fail("The reply is wrong", lane->text);
    if (monotonic_seconds() - start < duration) {
      start_request(multi, lane);
    } else {
      running--;
    }
  }
  const double seconds = monotonic_seconds() - start;
  const double cpu_seconds = (double)(clock() - cpu_before) / CLOCKS_PER_SEC;
  printf("{\"requests\":%ld,\"seconds\":%f,\"cpuSeconds\":%f,\"peakBytes\":%ld}\n", requests, seconds,
         cpu_seconds, peak_bytes());
  fflush(stdout);
}

static int parse_kind(const char* name) {
  static const char* const kNames[] = {"get", "download", "form", "file", "slow"};
  for (int i = kGet; i <= kSlow; i++) {
    if (!strcmp(name, kNames[i])) return i;
  }
  fail("The kind of work is not get, download, form, file or slow", name);
  return -1;
}

int main(int argc, char** argv) {
  enum { kKind = 1, kUrl, kConcurrency, kInspectorUrl, kLargeFile, kCaFile, kDurations };
  if (argc == 1) return puts(curl_version()) < 0;
  if (argc < kDurations) fail("Too few arguments", "see the head of client.c");
  kind = parse_kind(argv[kKind]);
  large_file = argv[kLargeFile];
  for (size_t i = 0; i < sizeof form_file; i++) form_file[i] = byte_at(i);

  curl_global_init(CURL_GLOBAL_DEFAULT);
  CURLM* multi = event_loop_create();
  concurrency = atoi(argv[kConcurrency]);
  lanes = calloc(concurrency, sizeof *lanes);
  for (int i = 0; i < concurrency; i++) open_lane(&lanes[i], argv[kUrl], argv[kCaFile]);

  if (kind == kGet) {
    for (int i = 0; i < 8; i++) strcat(wanted_text, "0123456789abcdef");
  } else if (kind != kDownload) {
    curl_easy_setopt(lanes->easy, CURLOPT_URL, argv[kInspectorUrl]);
    start_request(multi, lanes);
    strcpy(wanted_text, finish_request(multi)->text);
    curl_easy_setopt(lanes->easy, CURLOPT_URL, argv[kUrl]);
  }

  for (int i = kDurations; i < argc; i++) measure(multi, atof(argv[i]));
  for (double duration; argc == kDurations && scanf("%lf", &duration) == 1;) {
    measure(multi, duration);
  }
  return 0;
}
