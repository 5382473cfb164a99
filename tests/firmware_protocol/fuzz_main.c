/* Feeds standard input to the sketch's portable C, and writes its replies to standard output. */

#include <stdio.h>
#include <string.h>

#include "controller.h"
#include "frame.h"
#include "hardware.h"

void hardware_send(uint8_t byte) { putchar(byte); }

#if HUB75
static PanelFrame shown;
void hardware_scan(const PanelFrame *frame) {
  if (frame) memcpy(shown, frame, sizeof shown);
}
#else
static uint8_t storage[STORAGE_BYTES];
static volatile uint16_t shown[LED_CAPACITY];
void hardware_show(const uint16_t *codes, uint16_t step) {
  for (int led = 0; led < LED_CAPACITY; led++) shown[led] = codes[led] * step;
}
uint8_t hardware_load(uint16_t address) { return storage[address]; }
void hardware_store(uint16_t address, uint8_t byte) { storage[address] = byte; }
#endif

int main(void) {
  controller_start();
  for (int byte; (byte = getchar()) != EOF;) {
    controller_receive(byte);
    if (byte % 2) frame_prepare();
  }
  return 0;
}
