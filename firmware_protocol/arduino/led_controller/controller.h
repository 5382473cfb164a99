/* The controller protocol of docs/protocol.md, for a board without video. */
#ifndef CONTROLLER_H
#define CONTROLLER_H

#include <stdbool.h>
#include <stdint.h>

void controller_start(void);
void controller_receive(uint8_t byte);
/* Does a little of the next latch's work, to shorten it. Call while no byte waits; false if nothing is left. */
bool controller_prepare(void);
/* Call often, also while bytes arrive: noise must not keep the LEDs lit. The clock may wrap. */
void controller_tick(uint32_t now_ms);

#endif
