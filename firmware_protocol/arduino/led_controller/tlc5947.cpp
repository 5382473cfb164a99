// A chain of TLC5947s on the SPI port, and the profile in EEPROM.

extern "C" {
#include "hardware.h"
}

#if !HUB75

#include <Arduino.h>
#include <avr/eeprom.h>

const uint8_t LATCH_PIN = 49;  // XLAT
const uint8_t BLANK_PIN = 48;  // high turns every output off

static_assert(LED_CAPACITY % 24 == 0 && DRIVER_BITS == 12, "a TLC5947 has 24 channels of 12 bits");

uint32_t hardware_now_ms() { return millis(); }

uint8_t hardware_load(uint16_t address) { return eeprom_read_byte((const uint8_t *)address); }

void hardware_store(uint16_t address, uint8_t byte) { eeprom_update_byte((uint8_t *)address, byte); }

// Waits before a byte and not after it, so that the next one is worked out while this one leaves.
static inline __attribute__((always_inline)) void shift_out(uint8_t byte) {
  loop_until_bit_is_set(SPSR, SPIF);
  SPDR = byte;
}

// The last channel goes first. A shorter chain keeps only the first channels, so its length need not be known.
void hardware_show(const uint16_t *codes, uint16_t step) {
  uint16_t any_lit = 0;
  SPDR = 0;  // gives the first shift_out something to wait for, and falls off the chain's end
  for (const uint16_t *next = codes + LED_CAPACITY; next != codes;) {
    uint16_t upper = *--next * step;
    shift_out(upper >> 4);
    uint16_t lower = *--next * step;
    shift_out(upper << 4 | lower >> 8);
    shift_out(lower);
    any_lit |= upper | lower;
  }
  loop_until_bit_is_set(SPSR, SPIF);
  digitalWrite(BLANK_PIN, HIGH);  // restarts the PWM period, so that old and new values never mix
  digitalWrite(LATCH_PIN, HIGH);
  digitalWrite(LATCH_PIN, LOW);
  digitalWrite(BLANK_PIN, any_lit ? LOW : HIGH);
}

void hardware_start() {
  digitalWrite(BLANK_PIN, HIGH);
  pinMode(BLANK_PIN, OUTPUT);
  pinMode(LATCH_PIN, OUTPUT);
  pinMode(SS, OUTPUT);  // as an input it could end SPI's master mode
  pinMode(MOSI, OUTPUT);
  pinMode(SCK, OUTPUT);
  SPCR = _BV(SPE) | _BV(MSTR);  // mode 0, highest bit first, 4 MHz
}

#endif
