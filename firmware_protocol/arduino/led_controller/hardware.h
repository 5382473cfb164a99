/* All that the portable code needs from a board. The sketch supplies it on a Mega, and the tests on a PC. */
#ifndef HARDWARE_H
#define HARDWARE_H

#include <stdint.h>

#define LED_CAPACITY 768 /* 32 TLC5947s */
#define DRIVER_BITS 12
#define RECEIVE_BUFFER_BYTES 63
#define STORAGE_BYTES 4096

void hardware_send(uint8_t byte);
/* Takes LED_CAPACITY codes, gives the drivers each times `step`, and returns once they are latched. */
void hardware_show(const uint16_t *codes, uint16_t step);
uint8_t hardware_load(uint16_t address);
void hardware_store(uint16_t address, uint8_t byte);

#endif
