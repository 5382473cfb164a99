/* hardware.h on a PC, for portable_board.py. */

#include "controller.h"
#include "frame.h"
#include "hardware.h"

uint8_t storage[STORAGE_BYTES], sent[65536];
uint16_t shown[LED_CAPACITY];
int stores_until_power_loss = -1;
static int sent_length;

void hardware_send(uint8_t byte) { sent[sent_length++] = byte; }

void hardware_show(const uint16_t *codes, uint16_t step) {
  for (int led = 0; led < LED_CAPACITY; led++) shown[led] = codes[led] * step;
}

uint8_t hardware_load(uint16_t address) { return storage[address]; }

/* The cell that is being written when the power fails is left with neither value. */
void hardware_store(uint16_t address, uint8_t byte) {
  if (stores_until_power_loss == 0) return;
  if (stores_until_power_loss > 0 && --stores_until_power_loss == 0) byte ^= 0xA5;
  storage[address] = byte;
}

void start(void) {
  sent_length = 0;
  stores_until_power_loss = -1;
  controller_start();
}

int receive(const uint8_t *data, int length, uint32_t now_ms) {
  sent_length = 0;
  controller_tick(now_ms);
  while (length--) {
    controller_receive(*data++);
    frame_prepare();
  }
  controller_tick(now_ms);
  return sent_length;
}
