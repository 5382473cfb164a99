#include "controller.h"

#include <stdbool.h>
#include <string.h>

#include "bytes.h"
#include "frame.h"
#include "framing.h"
#include "hardware.h"
#include "profile.h"

enum { IDENTIFY = 1, SETTINGS, STATUS, STAGE, LATCH, BLANK, PROFILE_WRITE, PROFILE_COMMIT, PROFILE_READ, PATCH };
enum { CORRECT_LEDS = 1, LCD_GAMMA = 2, LEDS_FROM_VIDEO = 4 };
enum { HAS_SETTINGS = 1, LATCHED = 2, LIMITED = 4 };
enum { VERSION = 1, REPLY_BIT = 0x80, SHORTEST_TIMEOUT_MS = 500 };
enum { REQUEST_HEADER = 2, REPLY_HEADER = 3, STAGE_HEADER = 5, LARGEST_WRITE = 64, LARGEST_READ = 48 };

Settings settings;

static struct {
  uint16_t count;
  uint8_t bits;
  uint32_t crc;
} staged;

static struct {
  uint8_t state, mode;
  uint32_t frame_crc, code_sum;
} showing;

static uint8_t reply[REPLY_HEADER + LARGEST_READ + CRC_BYTES];
static uint8_t reply_length;
static bool heard;
static uint32_t heard_ms;

static void reply8(uint8_t value) { reply[reply_length++] = value; }

static void reply16(uint16_t value) {
  put16(reply + reply_length, value);
  reply_length += 2;
}

static void reply32(uint32_t value) {
  put32(reply + reply_length, value);
  reply_length += 4;
}

static void go_dark(void) {
  staged.count = 0;
  memset(&showing, 0, sizeof showing);
  frame_go_dark();
}

static Status identify(void) {
  reply8(VERSION);
  reply8(KEEPS_PROFILE);
  reply8(DRIVER_BITS);
  reply8(LARGEST_PAYLOAD);
  reply16(LED_CAPACITY * VALUES_PER_LED * FIELDS);
  reply16(RECEIVE_BUFFER_BYTES);
#if KEEPS_PROFILE
  reply16(profile.length);
  reply32(profile.crc);
#else
  reply16(0);
  reply32(0);
#endif
  return OK;
}

static Status configure(const uint8_t *payload) {
  uint16_t led_count = get16(payload), timeout_ms = get16(payload + 5);
  uint8_t code_bits = payload[2], values_per_led = payload[3], fields = payload[4];
  if (!led_count || led_count > LED_CAPACITY || !code_bits || code_bits > DRIVER_BITS) return BAD_REQUEST;
  if (timeout_ms < SHORTEST_TIMEOUT_MS) return BAD_REQUEST;
  if (values_per_led != VALUES_PER_LED || fields != FIELDS || !frame_suits(led_count, code_bits)) return UNSUPPORTED;
  settings.value_count = led_count * VALUES_PER_LED * FIELDS;
  settings.code_bits = code_bits;
  settings.timeout_ms = timeout_ms;
  settings.max_code_sum = get32(payload + 7);
  go_dark();
  reply16(led_count);
  reply8(settings.code_bits);
  reply8(values_per_led);
  reply8(fields);
  reply16(settings.timeout_ms);
  reply32(settings.max_code_sum);
  return OK;
}

static Status report_status(void) {
  reply8(showing.state | (settings.value_count ? HAS_SETTINGS : 0));
  reply8(showing.mode);
  reply32(showing.frame_crc);
  reply32(showing.code_sum);
  return OK;
}

static Status stage(const uint8_t *payload, uint8_t length) {
  uint16_t first = get16(payload), count = get16(payload + 2);
  uint8_t bits = payload[4];
  if (!bits || bits > 16 || ((uint32_t)count * bits + 7) / 8 + STAGE_HEADER != length) return BAD_REQUEST;
  if (!settings.value_count) return NO_SETTINGS;
  if ((uint32_t)first + count > settings.value_count) return BAD_REQUEST;
  if (first && (first != staged.count || bits != staged.bits)) return BAD_FRAME;
  frame_stage(first, count, bits, payload + STAGE_HEADER);
  staged.count = first + count;
  staged.bits = bits;
  staged.crc = crc32_extend(first ? staged.crc : 0, payload, length);
  return OK;
}

static Status latch(const uint8_t *payload) {
  uint8_t mode = payload[0];
  bool corrected = mode & CORRECT_LEDS;
  if (mode > (CORRECT_LEDS | LCD_GAMMA | LEDS_FROM_VIDEO)) return BAD_REQUEST;
  if (mode > CORRECT_LEDS) return UNSUPPORTED;
  if (!settings.value_count) return NO_SETTINGS;
  if (staged.count != settings.value_count || staged.crc != get32(payload + 1)) return BAD_FRAME;
  if (!corrected && staged.bits != settings.code_bits) return BAD_FRAME;
  Latched latched;
  Status status = frame_latch(corrected, get32(payload + 5), &latched);
  if (status != OK) return status;

  showing.state = LATCHED | (latched.scaled ? LIMITED : 0);
  showing.mode = mode;
  showing.frame_crc = staged.crc;
  showing.code_sum = latched.code_sum;
  reply8(latched.scaled);
  reply32(latched.code_sum);
  return OK;
}

static Status blank(void) {
  go_dark();
  return OK;
}

#if KEEPS_PROFILE
static Status write_profile(const uint8_t *payload, uint8_t count) {
  if (count > LARGEST_WRITE || (uint32_t)get16(payload) + count > LARGEST_PROFILE) return BAD_REQUEST;
  go_dark();
  profile_write(get16(payload), payload + 2, count);
  return OK;
}

static Status commit_profile(const uint8_t *payload) {
  uint16_t length = get16(payload);
  if (length < PROFILE_LENGTH(1) || length > LARGEST_PROFILE) return BAD_REQUEST;
  return profile_commit(length, get32(payload + 2)) ? blank() : WRONG_PROFILE;
}

static Status read_profile(const uint8_t *payload) {
  uint16_t offset = get16(payload);
  uint8_t count = payload[2];
  if (!count || count > LARGEST_READ || (uint32_t)offset + count > profile.length) return BAD_REQUEST;
  while (count--) reply8(profile.image[offset++]);
  return OK;
}
#endif

static Status perform(uint8_t command, const uint8_t *payload, uint8_t length) {
  switch (command) {
    case IDENTIFY: return length == 0 ? identify() : BAD_REQUEST;
    case SETTINGS: return length == 11 ? configure(payload) : BAD_REQUEST;
    case STATUS: return length == 0 ? report_status() : BAD_REQUEST;
    case STAGE: return length > STAGE_HEADER ? stage(payload, length) : BAD_REQUEST;
    case LATCH: return length == 9 ? latch(payload) : BAD_REQUEST;
    case BLANK: return length == 0 ? blank() : BAD_REQUEST;
#if KEEPS_PROFILE
    case PROFILE_WRITE: return length > 2 ? write_profile(payload, length - 2) : BAD_REQUEST;
    case PROFILE_COMMIT: return length == 6 ? commit_profile(payload) : BAD_REQUEST;
    case PROFILE_READ: return length == 3 ? read_profile(payload) : BAD_REQUEST;
#endif
    case PATCH: return length == 0 || length == 14 ? UNSUPPORTED : BAD_REQUEST;
    default: return UNSUPPORTED;
  }
}

static void answer(const uint8_t *request, uint8_t length) {
  reply_length = REPLY_HEADER;
  reply[0] = request[0];
  reply[1] = request[1] | REPLY_BIT;
  reply[2] = perform(request[1], request + REQUEST_HEADER, length - REQUEST_HEADER);
  framing_send(reply, reply_length);
}

void controller_start(void) {
  static const uint8_t greeting[] = {0, IDENTIFY};
  settings.value_count = 0;
  go_dark();
  framing_start();
#if KEEPS_PROFILE
  profile_load();
#endif
  answer(greeting, sizeof greeting);
}

void controller_receive(uint8_t byte) {
  uint8_t length = framing_receive(byte);
  if (!length || framing_packet[1] & REPLY_BIT) return;
  answer(framing_packet, length);
  heard = true;
}

void controller_tick(uint32_t now_ms) {
  if (heard) heard_ms = now_ms;
  heard = false;
  if (settings.value_count && now_ms - heard_ms >= settings.timeout_ms) {
    heard_ms = now_ms;
    go_dark();
  }
}
