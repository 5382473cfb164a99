#include "profile.h"

#if KEEPS_PROFILE

#include "bytes.h"
#include "framing.h"

enum { LED_COUNT_AT = 0, CODE_BITS_AT = 2, HAS_GAMMA_AT = 3, MAX_CODE_SUM_AT = 4, RESPONSE_AT = 8 };
/* A slot is this label and then the profile. The generation is written last, and the later one is in force. */
enum { LENGTH_AT = 0, CRC_AT = 2, GENERATION_AT = 6, LABEL_BYTES = 7, SLOT_BYTES = STORAGE_BYTES / 2 };

_Static_assert(LABEL_BYTES + LARGEST_PROFILE <= SLOT_BYTES, "two profiles of LED_CAPACITY must fit the storage");

Profile profile;
static uint16_t spare_slot;

static void load(uint16_t address, uint8_t *data, uint16_t count) {
  while (count--) *data++ = hardware_load(address++);
}

static void store(uint16_t address, const uint8_t *data, uint8_t count) {
  while (count--) hardware_store(address++, *data++);
}

static bool holds_profile(uint16_t slot, uint16_t length, uint32_t crc) {
  uint8_t header[MAX_CODE_SUM_AT];
  load(slot + LABEL_BYTES, header, sizeof header);
  if (length > LARGEST_PROFILE || length != PROFILE_LENGTH(get16(header + LED_COUNT_AT))) return false;
  uint32_t found = 0;
  for (uint16_t offset = 0; offset < length; offset++) {
    uint8_t byte = hardware_load(slot + LABEL_BYTES + offset);
    found = crc32_extend(found, &byte, 1);
  }
  return found == crc && !header[HAS_GAMMA_AT];
}

static bool use_slot(uint16_t slot) {
  uint8_t label[LABEL_BYTES];
  load(slot, label, LABEL_BYTES);
  if (!holds_profile(slot, get16(label + LENGTH_AT), get32(label + CRC_AT))) return false;
  profile.length = get16(label + LENGTH_AT);
  profile.crc = get32(label + CRC_AT);
  load(slot + LABEL_BYTES, profile.image, profile.length);
  spare_slot = SLOT_BYTES - slot;
  return true;
}

void profile_load(void) {
  uint8_t lead = hardware_load(SLOT_BYTES + GENERATION_AT) - hardware_load(GENERATION_AT);
  uint16_t later = lead < 128 ? SLOT_BYTES : 0;
  profile.length = spare_slot = 0;
  profile.crc = 0;
  if (!use_slot(later)) use_slot(SLOT_BYTES - later);
}

void profile_write(uint16_t offset, const uint8_t *data, uint8_t count) {
  store(spare_slot + LABEL_BYTES + offset, data, count);
}

bool profile_commit(uint16_t length, uint32_t crc) {
  if (length == profile.length && crc == profile.crc) return true;
  if (!holds_profile(spare_slot, length, crc)) return false;
  uint8_t label[LABEL_BYTES];
  put16(label + LENGTH_AT, length);
  put32(label + CRC_AT, crc);
  label[GENERATION_AT] = hardware_load(SLOT_BYTES - spare_slot + GENERATION_AT) + 1;
  store(spare_slot, label, LABEL_BYTES);
  profile_load(); /* as at the next start, so that a worn cell shows now */
  return length == profile.length && crc == profile.crc;
}

bool profile_fits(uint16_t led_count, uint8_t code_bits) {
  return profile.length == PROFILE_LENGTH(led_count) && profile.image[CODE_BITS_AT] == code_bits;
}

uint32_t profile_max_code_sum(void) { return get32(profile.image + MAX_CODE_SUM_AT); }

/* An AVR shifts one bit at a time, so shifts are by whole bytes where they can be, or are multiplications. */
void profile_correct(const uint16_t *requests, uint8_t bits, uint16_t *codes, uint16_t first, uint16_t count) {
  const uint16_t widen = (uint16_t)(1U << (16 - bits));
  const uint16_t steps = (uint16_t)(1U << profile.image[CODE_BITS_AT]);
  const uint8_t *gain = profile.image + PROFILE_GAINS_AT + 2 * first;
  for (requests += first, codes += first; count; count--, gain += 2) {
    uint32_t product = (uint32_t)(uint16_t)(*requests++ * widen) * get16(gain);
    uint16_t high = (uint16_t)(product >> 16);
    uint16_t light = high >= 0x1000 ? 0xFFFF : (uint16_t)(high << 4 | (uint8_t)(product >> 8) >> 4);
    const uint8_t *entry = profile.image + RESPONSE_AT + (uint8_t)(light >> 8 & 0xFE);
    uint16_t fraction = light & 511;
    uint32_t blend = (uint32_t)get16(entry) * (uint16_t)(512 - fraction) + (uint32_t)get16(entry + 2) * fraction;
    uint16_t level = (uint16_t)(blend >> 1 >> 8);
    uint16_t code = (uint16_t)(((uint32_t)level * steps + 0x8000) >> 16);
    *codes++ = !light ? 0 : code < steps ? code : steps - 1;
  }
}

#endif
