/* Packets on the wire: COBS between zeros, closed by a CRC-32. */
#ifndef FRAMING_H
#define FRAMING_H

#include <stdint.h>

#define LARGEST_PACKET 253
#define CRC_BYTES 4

extern uint8_t framing_packet[LARGEST_PACKET];

void framing_start(void);
/* As zlib's: start from 0, and pass the result on to continue. */
uint32_t crc32_extend(uint32_t crc, const uint8_t *data, uint16_t length);
/* If the byte completes an intact packet in framing_packet, returns its length without the CRC; otherwise 0. */
uint8_t framing_receive(uint8_t byte);
/* The body needs room for the CRC after it. */
void framing_send(uint8_t *body, uint8_t length);

#endif
