/* All that the portable code needs from a board. The sketch supplies it on a Mega, and the tests on a PC. */
#ifndef HARDWARE_H
#define HARDWARE_H

#include <stdint.h>

/* 0 for white LEDs on a chain of TLC5947s; 1 for a 32×32 HUB75 panel of RGB LEDs. */
#ifndef HUB75
#define HUB75 0
#endif

#define RECEIVE_BUFFER_BYTES 63

void hardware_start(void);
uint32_t hardware_now_ms(void);
void hardware_send(uint8_t byte);

#if HUB75

#define PANEL_SIDE 32
#define PANEL_ROWS (PANEL_SIDE / 2) /* two are lit at once */
#define LED_CAPACITY (PANEL_SIDE * PANEL_SIDE)
#define VALUES_PER_LED 3
#define FIELDS 2
#define DRIVER_BITS 4
#define LARGEST_PAYLOAD 133
#define KEEPS_PROFILE 0

/* A column of two rows has three bytes. Bits 2 to 7 of byte k are bit k + 1 of upper red, lower red, upper green and
   so on, just as the port takes them. Bits 0 and 1 of byte k are bit 0 of the upper and the lower LED's colour k. */
typedef uint8_t PanelFrame[FIELDS][PANEL_ROWS][PANEL_SIDE][VALUES_PER_LED];
/* Shows this frame from the next field on, or nothing for NULL, and returns once the last one is out of use. */
void hardware_scan(const PanelFrame *frame);

#else

#define LED_CAPACITY 768 /* 32 TLC5947s */
#define VALUES_PER_LED 1
#define FIELDS 1
#define DRIVER_BITS 12
#define LARGEST_PAYLOAD 247
#define KEEPS_PROFILE 1
#define STORAGE_BYTES 4096

/* Takes LED_CAPACITY codes, gives the drivers each times `step`, and returns once they are latched. */
void hardware_show(const uint16_t *codes, uint16_t step);
uint8_t hardware_load(uint16_t address);
void hardware_store(uint16_t address, uint8_t byte);

#endif
#endif
