#include "framing.h"

#include <stdbool.h>

#include "bytes.h"
#include "hardware.h"

#define SHORTEST_PACKET (2 + CRC_BYTES)

uint8_t framing_packet[LARGEST_PACKET];

static uint32_t crc_table[256];
static uint8_t received, left_in_piece;
static bool started, too_long;

static void await_packet(void) {
  received = left_in_piece = 0;
  started = too_long = false;
}

void framing_start(void) {
  for (uint16_t byte = 0; byte < 256; byte++) {
    uint32_t crc = byte;
    for (uint8_t bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1 ? 0xEDB88320UL : 0);
    crc_table[byte] = crc;
  }
  await_packet();
}

uint32_t crc32_extend(uint32_t crc, const uint8_t *data, uint16_t length) {
  crc = ~crc;
  while (length--) crc = crc >> 8 ^ crc_table[(uint8_t)crc ^ *data++];
  return ~crc;
}

static void append(uint8_t byte) {
  if (received < LARGEST_PACKET) framing_packet[received++] = byte;
  else too_long = true;
}

static uint8_t intact_length(void) {
  if (too_long || left_in_piece || received < SHORTEST_PACKET) return 0;
  uint8_t length = received - CRC_BYTES;
  return crc32_extend(0, framing_packet, length) == get32(framing_packet + length) ? length : 0;
}

uint8_t framing_receive(uint8_t byte) {
  if (byte == 0) {
    uint8_t length = intact_length();
    await_packet();
    return length;
  }
  if (left_in_piece) {
    append(byte);
    left_in_piece--;
  } else {
    if (started) append(0);
    started = true;
    left_in_piece = byte - 1;
  }
  return 0;
}

void framing_send(uint8_t *body, uint8_t length) {
  put32(body + length, crc32_extend(0, body, length));
  length += CRC_BYTES;
  hardware_send(0);
  for (uint8_t start = 0, end = 0; start <= length; start = ++end) {
    while (end < length && body[end]) end++;
    hardware_send(end - start + 1);
    while (start < end) hardware_send(body[start++]);
  }
  hardware_send(0);
}
