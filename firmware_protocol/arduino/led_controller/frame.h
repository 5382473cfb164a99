/* The staged and the shown frame. chain_frame.c and panel_frame.c each hold them for their kind of LEDs. */
#ifndef FRAME_H
#define FRAME_H

#include <stdbool.h>
#include <stdint.h>

typedef enum { OK, UNSUPPORTED, BAD_REQUEST, NO_SETTINGS, BAD_FRAME, OVER_LIMIT, WRONG_PROFILE } Status;

typedef struct {
  uint16_t value_count; /* 0 without settings */
  uint8_t code_bits;
  uint16_t timeout_ms;
  uint32_t max_code_sum;
} Settings;

typedef struct {
  bool scaled;
  uint32_t code_sum;
} Latched;

extern Settings settings;

bool frame_suits(uint16_t led_count, uint8_t code_bits);
/* Also forgets the staged frame. */
void frame_go_dark(void);
/* The values follow those staged so far, or begin a new frame if `first` is 0. */
void frame_stage(uint16_t first, uint16_t count, uint8_t bits, const uint8_t *packed);
/* The staged frame is complete. */
Status frame_latch(bool corrected, uint32_t profile_crc, Latched *latched);
/* Does a little of the next latch's work, to shorten it. Call while no byte waits; false if nothing is left. */
bool frame_prepare(void);

#endif
