/* Frames for a HUB75 panel. There is room for just two, so values go straight into the one that is not on show. */

#include "hardware.h"

#if HUB75

#include <stddef.h>

#include "frame.h"

static PanelFrame frames[2];
static uint8_t staged, shown = 1;
static uint32_t staged_sum;

bool frame_suits(uint16_t led_count, uint8_t code_bits) { return led_count == LED_CAPACITY && code_bits == DRIVER_BITS; }

void frame_go_dark(void) { hardware_scan(NULL); }

void frame_stage(uint16_t first, uint16_t count, uint8_t bits, const uint8_t *packed) {
  if (!first) {
    staged = !shown;
    staged_sum = 0;
  }
  if (bits != DRIVER_BITS) return; /* the latch will refuse these */
  uint16_t led = first / VALUES_PER_LED, sum = 0; /* counted on through both fields */
  uint8_t colour = first % VALUES_PER_LED;
  for (uint16_t index = 0; index < count; index++) {
    uint8_t code = index & 1 ? *packed++ >> 4 : *packed & 15;
    bool lower = led & LED_CAPACITY / 2;
    uint8_t *column = &frames[staged][led >= LED_CAPACITY][0][0][0] + (led & (LED_CAPACITY / 2 - 1)) * VALUES_PER_LED;
    if (!lower && !colour) column[0] = column[1] = column[2] = 0;
    uint8_t pin = colour == 0 ? 4 : colour == 1 ? 16 : 64;
    if (lower) pin <<= 1;
    if (code & 1) column[colour] |= lower ? 2 : 1;
    if (code & 2) column[0] |= pin;
    if (code & 4) column[1] |= pin;
    if (code & 8) column[2] |= pin;
    sum += code;
    if (++colour == VALUES_PER_LED) {
      colour = 0;
      led++;
    }
  }
  staged_sum += sum;
}

Status frame_latch(bool corrected, uint32_t profile_crc, Latched *latched) {
  (void)profile_crc;
  if (corrected) return WRONG_PROFILE;
  if (staged_sum > settings.max_code_sum) return OVER_LIMIT;
  shown = staged;
  hardware_scan((const PanelFrame *)&frames[shown]);
  latched->scaled = false;
  latched->code_sum = staged_sum;
  return OK;
}

bool frame_prepare(void) { return false; }

#endif
