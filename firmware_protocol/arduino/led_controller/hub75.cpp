// A 32×32 HUB75 panel, scanned by timer interrupts. Each row is lit four times, for 1, 2, 4 and 8 units of time.
//
// An edge on the sync input starts one scan of the field that its level names. The panel is then dark until the next
// edge, which gives the LCD time to change. Without edges the two fields alternate at FREE_RUNNING_HZ.

extern "C" {
#include "hardware.h"
}

#if HUB75

#include <Arduino.h>

// Port A, pins 24 to 29: R1, R2, G1, G2, B1, B2. Port F, pins A0 to A3: the row. Port B has the rest.
const uint8_t CLOCK = _BV(PB5), LATCH = _BV(PB4), DARK = _BV(PB6);  // pins 11, 10 and 12
const uint8_t SYNC = _BV(PE4);                                       // pin 2

const uint16_t UNIT_CYCLES = 440;   // longer than shifting in the next plane takes
const uint16_t ENTRY_CYCLES = 50;   // from the timer's match until the interrupt turns the row off
const uint16_t FREE_RUNNING_HZ = 120;
const uint16_t TICKS_IN_8_MS = F_CPU / 1024 * 8 / 1000;
const uint8_t MISSED_EDGES = 4;

static const PanelFrame *volatile wanted, *volatile scanning;
static const uint8_t *row_bytes;
static uint8_t field, row, plane, silent_periods = MISSED_EDGES;

static inline __attribute__((always_inline)) void clock_in(uint8_t pins) {
  PORTA = pins;  // its lowest two pins are inputs, so they take no harm
  PINB = CLOCK;
  PINB = CLOCK;
}

// The first column goes first, and travels to the far end of the row.
static inline __attribute__((always_inline)) void shift_plane() {
  const uint8_t *next = row_bytes;
  if (plane == 0) {
    for (uint8_t left = PANEL_SIDE; left; left--, next += 3) {
      clock_in((uint8_t)((next[0] & 3) << 2) | (uint8_t)((next[1] & 3) << 4) | (uint8_t)(next[2] << 6));
    }
  } else {
    next += plane - 1;
    for (uint8_t left = PANEL_SIDE / 4; left; left--, next += 12) {
      clock_in(next[0]);
      clock_in(next[3]);
      clock_in(next[6]);
      clock_in(next[9]);
    }
  }
}

static void stop_scan() {
  PORTB |= DARK;
  TIMSK1 = 0;
  scanning = NULL;
}

static void start_scan(uint8_t new_field) {
  stop_scan();
  field = new_field;
  if (!(scanning = wanted)) return;
  row_bytes = (*scanning)[field][0][0];
  row = plane = 0;
  shift_plane();
  OCR1A = UNIT_CYCLES;
  TCNT1 = 0;
  TIFR1 = _BV(OCF1A);
  TIMSK1 = _BV(OCIE1A);
}

// Lights the plane that was shifted in last, and shifts in the next meanwhile.
ISR(TIMER1_COMPA_vect) {
  PORTB |= DARK;
  if (row == PANEL_ROWS) return stop_scan();
  PORTF = row;
  PINB = LATCH;
  PINB = LATCH;
  OCR1A = (UNIT_CYCLES << plane) - ENTRY_CYCLES;
  TCNT1 = 0;
  TIFR1 = _BV(OCF1A);
  PORTB &= ~DARK;
  if (++plane == DRIVER_BITS) {
    plane = 0;
    row_bytes += PANEL_SIDE * VALUES_PER_LED;
    if (++row == PANEL_ROWS) return;
  }
  shift_plane();
}

ISR(INT4_vect) {
  silent_periods = 0;
  TCNT3 = 0;  // so that its interrupt falls after the scan
  start_scan(PINE & SYNC ? 1 : 0);
}

ISR(TIMER3_COMPA_vect) {
  if (silent_periods < MISSED_EDGES) silent_periods++;
  else start_scan(!field);
}

void hardware_scan(const PanelFrame *frame) {
  noInterrupts();
  wanted = frame;
  if (!frame) stop_scan();
  interrupts();
  for (bool in_use = true; in_use;) {
    noInterrupts();
    in_use = scanning && scanning != frame;
    interrupts();
    delayMicroseconds(20);
  }
}

// Polled, because the interrupt behind millis() would lengthen whichever row it fell on.
uint32_t hardware_now_ms() {
  static uint32_t now_ms;
  static uint16_t counted_ticks;
  noInterrupts();  // the 16-bit timers share one byte of buffer
  uint16_t ticks = TCNT4;
  interrupts();
  while ((uint16_t)(ticks - counted_ticks) >= TICKS_IN_8_MS) {
    counted_ticks += TICKS_IN_8_MS;
    now_ms += 8;
  }
  return now_ms;
}

void hardware_start() {
  PORTB |= DARK;
  DDRB |= CLOCK | LATCH | DARK;
  DDRA = 0xFC;
  DDRF = PANEL_ROWS - 1;
  PORTE |= SYNC;  // pulled up, so that an open input has no edges
  EICRB = _BV(ISC40);
  EIMSK = _BV(INT4);
  TIMSK0 = TCCR1A = TCCR3A = TCCR4A = 0;
  TCCR4B = _BV(CS42) | _BV(CS40);
  TCCR1B = _BV(WGM12) | _BV(CS10);
  TCCR3B = _BV(WGM32) | _BV(CS31);
  OCR3A = F_CPU / 8 / FREE_RUNNING_HZ - 1;
  TIMSK3 = _BV(OCIE3A);
}

#endif
