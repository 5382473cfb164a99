// An Arduino Mega 2560 that drives LEDs for calibrator. hardware.h chooses their kind. Wiring and set-up: docs/arduino.md.

#include <Arduino.h>
#include <avr/sleep.h>
#include <avr/wdt.h>

extern "C" {
#include "controller.h"
#include "frame.h"
#include "hardware.h"
}

#ifndef __AVR_ATmega2560__
#error "Choose the board Arduino Mega 2560."
#endif

const unsigned long BAUD = 115200;

static_assert(SERIAL_RX_BUFFER_SIZE > RECEIVE_BUFFER_BYTES, "the board would promise more buffer than it has");

void hardware_send(uint8_t byte) { Serial.write(byte); }

void setup() {
  hardware_start();
  wdt_enable(WDTO_1S);  // a hang ends in a reset, and so in darkness
  Serial.begin(BAUD);
  controller_start();
}

static void sleep_until_interrupt() {
  noInterrupts();
  if (!Serial.available()) {
    sleep_enable();
    interrupts();  // takes effect after the next instruction, so no byte can slip in before the sleep
    sleep_cpu();
    sleep_disable();
  }
  interrupts();
}

void loop() {
  wdt_reset();
  if (Serial.available()) controller_receive(Serial.read());
  else if (!frame_prepare()) sleep_until_interrupt();
  controller_tick(hardware_now_ms());
}
