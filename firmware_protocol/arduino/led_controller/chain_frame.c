/* Frames for white LEDs, raw or corrected with the profile. */

#include "hardware.h"

#if !HUB75

#include <string.h>

#include "bytes.h"
#include "frame.h"
#include "profile.h"

enum { PREPARED_AT_ONCE = 16 };

static struct {
  uint16_t count;
  uint8_t bits;
  uint16_t values[LED_CAPACITY];
} staged;

/* The staged values as codes, so far, before the power limit. */
static struct {
  uint16_t count;
  bool corrected;
  uint32_t sum;
  uint16_t codes[LED_CAPACITY];
} prepared;

bool frame_suits(uint16_t led_count, uint8_t code_bits) {
  (void)led_count;
  (void)code_bits;
  return true;
}

void frame_go_dark(void) {
  staged.count = 0;
  memset(&prepared, 0, sizeof prepared);
  hardware_show(prepared.codes, 0);
}

static void prepare_afresh(bool corrected) {
  prepared.count = 0;
  prepared.sum = 0;
  prepared.corrected = corrected;
}

static void prepare(uint16_t count) {
  uint16_t *code = prepared.codes + prepared.count;
  if (prepared.corrected) profile_correct(staged.values, staged.bits, prepared.codes, prepared.count, count);
  else memcpy(code, staged.values + prepared.count, count * sizeof *code);
  prepared.count += count;
  uint32_t sum = prepared.sum;
  while (count--) sum += *code++;
  prepared.sum = sum;
}

static bool can_correct(void) { return profile_fits(settings.value_count, settings.code_bits); }

static void unpack(const uint8_t *data, uint8_t bits, uint16_t *values, uint16_t count) {
  const uint16_t mask = (uint16_t)((1UL << bits) - 1);
  for (uint8_t skipped = 0; count; count--) {
    uint8_t end = skipped + bits;
    uint16_t value = (end > 8 ? get16(data) : data[0]) >> skipped;
    if (end > 16) value |= (uint16_t)((uint8_t)(data[2] << (8 - skipped)) * 256U);
    *values++ = value & mask;
    data += end >> 3;
    skipped = end & 7;
  }
}

void frame_stage(uint16_t first, uint16_t count, uint8_t bits, const uint8_t *packed) {
  if (!first) prepare_afresh(bits != settings.code_bits && can_correct()); /* a guess, which the latch checks */
  unpack(packed, bits, staged.values + first, count);
  staged.count = first + count;
  staged.bits = bits;
}

/* limit << 16 may not fit 32 bits, so it is divided a byte at a time. */
_Static_assert(((uint32_t)LED_CAPACITY << DRIVER_BITS) <= 1UL << 24, "a code sum must fit 24 bits");
static uint32_t scale_to_limit(uint32_t limit) {
  uint16_t scale = (uint16_t)((limit << 8) / prepared.sum << 8 | ((limit << 8) % prepared.sum << 8) / prepared.sum);
  uint32_t sum = 0;
  for (uint16_t *code = prepared.codes; code < prepared.codes + prepared.count; code++) {
    *code = (uint16_t)((uint32_t)*code * scale >> 16);
    sum += *code;
  }
  prepare_afresh(true); /* a repeated latch must not scale twice */
  return sum;
}

Status frame_latch(bool corrected, uint32_t profile_crc, Latched *latched) {
  if (corrected && !(can_correct() && profile.crc == profile_crc)) return WRONG_PROFILE;
  uint32_t limit = settings.max_code_sum;
  if (corrected && profile_max_code_sum() < limit) limit = profile_max_code_sum();
  if (corrected != prepared.corrected) prepare_afresh(corrected);
  prepare(staged.count - prepared.count);
  latched->scaled = prepared.sum > limit;
  if (latched->scaled && !corrected) return OVER_LIMIT;
  latched->code_sum = latched->scaled ? scale_to_limit(limit) : prepared.sum;
  hardware_show(prepared.codes, (uint16_t)(1U << (DRIVER_BITS - settings.code_bits)));
  return OK;
}

bool frame_prepare(void) {
  uint16_t left = staged.count - prepared.count;
  if (left) prepare(left < PREPARED_AT_ONCE ? left : PREPARED_AT_ONCE);
  return left;
}

#endif
