/* The profile: kept in two storage slots, so that one is whole whenever the power fails, and used from RAM. */
#ifndef PROFILE_H
#define PROFILE_H

#include <stdbool.h>
#include <stdint.h>

#include "hardware.h"

#define PROFILE_GAINS_AT 266
#define PROFILE_LENGTH(leds) (PROFILE_GAINS_AT + 2UL * (leds))
#define LARGEST_PROFILE PROFILE_LENGTH(LED_CAPACITY)

typedef struct {
  uint16_t length; /* 0 without a profile */
  uint32_t crc;
  uint8_t image[LARGEST_PROFILE];
} Profile;

extern Profile profile;

void profile_load(void);
void profile_write(uint16_t offset, const uint8_t *data, uint8_t count);
bool profile_commit(uint16_t length, uint32_t crc);
bool profile_fits(uint16_t led_count, uint8_t code_bits);
uint32_t profile_max_code_sum(void);
/* Turns requests of the given bits into codes, for `count` LEDs from index `first`. */
void profile_correct(const uint16_t *requests, uint8_t bits, uint16_t *codes, uint16_t first, uint16_t count);

#endif
