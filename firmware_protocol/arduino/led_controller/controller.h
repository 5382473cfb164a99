/* The controller protocol of docs/protocol.md, for a board without video. */
#ifndef CONTROLLER_H
#define CONTROLLER_H

#include <stdint.h>

void controller_start(void);
void controller_receive(uint8_t byte);
/* Call often, also while bytes arrive: noise must not keep the LEDs lit. The clock may wrap. */
void controller_tick(uint32_t now_ms);

#endif
