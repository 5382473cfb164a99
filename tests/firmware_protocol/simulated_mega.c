/* A Mega in simavr with a chain of TLC5947s and a HUB75 panel, as a library for mega.py. */

#include <avr_eeprom.h>
#include <avr_ioport.h>
#include <avr_uart.h>
#include <sim_avr.h>
#include <sim_elf.h>
#include <stdlib.h>
#include <string.h>

enum { CLOCK_HZ = 16000000, CHAIN_BYTES = 32 * 36, LARGEST_OUTPUT = 65536 };
enum { SPCR = 0x4C, SPSR = 0x4D, SPDR = 0x4E, SPIF = 0x80, DDRB = 0x24, UCSR0A = 0xC0, UCSR0B = 0xC1, UBRR0 = 0xC4 };
enum { LATCH_BIT = 0, BLANK_BIT = 1 }; /* of port L: pins 49 and 48 */

typedef void (*OnLight)(const uint8_t *latched, int blanked);

enum { PORTA = 0x22, PORTF = 0x31, PANEL_LATCH_BIT = 4, PANEL_CLOCK_BIT = 5, PANEL_DARK_BIT = 6, SYNC_BIT = 4 };

/* `lit_cycles` is by the sync input's level, then row, column and colour. */
typedef struct {
  uint32_t lit_cycles[2][32][32][3], scans;
  uint8_t shifted[32], latched[32], row;
  int lit, sync_level, sync_cycles;
  avr_cycle_count_t lit_since;
} Panel;

typedef struct {
  Panel panel;
  avr_t *avr;
  avr_uart_t *uart;
  OnLight on_light;
  uint8_t shifted[CHAIN_BYTES], latched[CHAIN_BYTES], output[LARGEST_OUTPUT];
  int oldest, blanked, shifting, faults, output_length, input_left;
  const uint8_t *input;
  double cycles_per_byte, next_byte_cycle;
  avr_cycle_count_t output_end_cycle;
} Mega;

static avr_cycle_count_t on_byte_shifted(avr_t *avr, avr_cycle_count_t when, void *self) {
  Mega *mega = self;
  mega->shifted[mega->oldest] = avr->data[SPDR];
  mega->oldest = (mega->oldest + 1) % CHAIN_BYTES;
  mega->shifting = 0;
  avr->data[SPSR] |= SPIF;
  return 0;
}

/* simavr takes 100 µs for any SPI byte, so the data sheet's timing is modelled here. */
static void on_spi_write(avr_t *avr, avr_io_addr_t address, uint8_t byte, void *self) {
  static const int dividers[] = {4, 16, 64, 128};
  Mega *mega = self;
  int master_mode_0_highest_first = (avr->data[SPCR] & 0x7C) == 0x50, pins_driven = (avr->data[DDRB] & 7) == 7;
  mega->faults += mega->shifting || !master_mode_0_highest_first || !pins_driven;
  mega->shifting = 1;
  avr->data[SPDR] = byte;
  avr->data[SPSR] &= ~SPIF;
  avr_cycle_timer_register(avr, 1 + (8 * dividers[avr->data[SPCR] & 3] >> (avr->data[SPSR] & 1)), on_byte_shifted, mega);
}

static void on_latch(avr_irq_t *irq, uint32_t level, void *self) {
  Mega *mega = self;
  if (!level || irq->value) return;
  mega->faults += mega->shifting;
  for (int i = 0; i < CHAIN_BYTES; i++) mega->latched[i] = mega->shifted[(mega->oldest + i) % CHAIN_BYTES];
  mega->on_light(mega->latched, mega->blanked);
}

static void on_blank(avr_irq_t *irq, uint32_t level, void *self) {
  Mega *mega = self;
  mega->on_light(mega->latched, mega->blanked = level);
}

static void on_panel_clock(avr_irq_t *irq, uint32_t level, void *self) {
  Mega *mega = self;
  if (!level || irq->value) return;
  memmove(mega->panel.shifted, mega->panel.shifted + 1, 31);
  mega->panel.shifted[31] = mega->avr->data[PORTA];
}

static void on_panel_latch(avr_irq_t *irq, uint32_t level, void *self) {
  Mega *mega = self;
  if (!level) return;
  mega->faults += mega->panel.lit;
  memcpy(mega->panel.latched, mega->panel.shifted, 32);
}

static void on_panel_dark(avr_irq_t *irq, uint32_t dark, void *self) {
  Mega *mega = self;
  Panel *panel = &mega->panel;
  uint8_t row = mega->avr->data[PORTF] & 15;
  if (panel->lit && dark) {
    mega->faults += row != panel->row;
    for (int column = 0; column < 32; column++)
      for (int pin = 0; pin < 6; pin++)
        if (panel->latched[column] >> (2 + pin) & 1)
          panel->lit_cycles[panel->sync_level][row + 16 * (pin & 1)][column][pin / 2] += mega->avr->cycle - panel->lit_since;
  } else if (!panel->lit && !dark) {
    panel->scans += row < panel->row;
    panel->row = row;
    panel->lit_since = mega->avr->cycle;
  }
  panel->lit = !dark;
}

static avr_cycle_count_t flip_sync(avr_t *avr, avr_cycle_count_t when, void *self) {
  Panel *panel = self;
  if (!panel->sync_cycles) return 0;
  avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('E'), SYNC_BIT), panel->sync_level = !panel->sync_level);
  return when + panel->sync_cycles;
}

/* From now on the sync input changes so many times a second. */
void mega_sync(Mega *mega, int edges_hz) {
  mega->panel.sync_cycles = edges_hz ? CLOCK_HZ / edges_hz : 0;
  avr_cycle_timer_register(mega->avr, 1, flip_sync, &mega->panel);
}

static void on_uart_output(avr_irq_t *irq, uint32_t byte, void *self) {
  Mega *mega = self;
  if (mega->output_length < LARGEST_OUTPUT) mega->output[mega->output_length++] = byte;
  /* simavr counts 11 bits a byte. */
  int divider = (mega->avr->data[UBRR0] + 1) * (mega->avr->data[UCSR0A] & 2 ? 8 : 16);
  mega->uart->cycles_per_byte = 10 * divider;
  mega->output_end_cycle = mega->avr->cycle + mega->uart->cycles_per_byte;
}

/* Bytes come at the line's rate whether or not the firmware keeps up. */
static avr_cycle_count_t feed(avr_t *avr, avr_cycle_count_t when, void *self) {
  Mega *mega = self;
  avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_INPUT), *mega->input++);
  mega->next_byte_cycle += mega->cycles_per_byte;
  return --mega->input_left ? mega->next_byte_cycle : 0;
}

static void skip_sleep(avr_t *avr, avr_cycle_count_t cycles) {}
static void no_log(avr_t *avr, const int level, const char *format, va_list arguments) {}

/* The drivers keep their values, and the resistor on BLANK holds it high while the pins float. */
void mega_reset(Mega *mega) {
  uint32_t no_console_and_no_sleep = 0;
  avr_reset(mega->avr);
  avr_ioctl(mega->avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_console_and_no_sleep);
  avr_raise_irq(avr_io_getirq(mega->avr, AVR_IOCTL_IOPORT_GETIRQ('L'), BLANK_BIT), 1);
  mega->shifting = 0;
}

Mega *mega_open(const char *elf_path, int baud, OnLight on_light) {
  elf_firmware_t firmware = {0};
  avr_global_logger_set(no_log);
  if (elf_read_firmware(elf_path, &firmware)) return NULL;
  Mega *mega = calloc(1, sizeof *mega);
  avr_t *avr = mega->avr = avr_make_mcu_by_name("atmega2560");
  avr_init(avr);
  firmware.frequency = CLOCK_HZ;
  avr_load_firmware(avr, &firmware);
  avr->sleep = skip_sleep;
  avr->io[AVR_DATA_TO_IO(SPDR)].w.c = on_spi_write;
  avr->io[AVR_DATA_TO_IO(SPDR)].w.param = mega;
  for (avr_io_t *io = avr->io_port; io; io = io->next)
    if (io->irq_ioctl_get == AVR_IOCTL_UART_GETIRQ('0')) mega->uart = (avr_uart_t *)io;
  avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT), on_uart_output, mega);
  avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('L'), LATCH_BIT), on_latch, mega);
  avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('L'), BLANK_BIT), on_blank, mega);
  avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('B'), PANEL_CLOCK_BIT), on_panel_clock, mega);
  avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('B'), PANEL_LATCH_BIT), on_panel_latch, mega);
  avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('B'), PANEL_DARK_BIT), on_panel_dark, mega);
  mega->on_light = on_light;
  mega->cycles_per_byte = 10.0 * CLOCK_HZ / baud;
  memset(mega->shifted, 0xFF, CHAIN_BYTES); /* the worst that the drivers could hold at the start */
  memset(mega->latched, 0xFF, CHAIN_BYTES);
  mega_reset(mega);
  return mega;
}

/* Runs for at least `seconds`, and until the input is taken and the firmware is idle. Returns the output's length,
   or -1 after a crash, a hang or a misuse of SPI. `busy_s` is the time until the last output byte has left. */
int mega_run(Mega *mega, const uint8_t *input, int length, double seconds, uint8_t **output, double *busy_s) {
  avr_t *avr = mega->avr;
  avr_cycle_count_t start = mega->output_end_cycle = avr->cycle;
  avr_cycle_count_t end = start + seconds * CLOCK_HZ + (length + 2) * mega->cycles_per_byte;
  mega->input = input;
  mega->input_left = length;
  mega->output_length = 0;
  mega->next_byte_cycle = start + 1;
  if (length) avr_cycle_timer_register(avr, 1, feed, mega);
  while (avr->cycle < end || avr->state != cpu_Sleeping || avr->data[UCSR0B] & 0x20 || mega->input_left ||
         mega->uart->input.read != mega->uart->input.write) {
    int state = avr_run(avr);
    if (state == cpu_Crashed || state == cpu_Done || avr->cycle > end + 5 * CLOCK_HZ) return -1;
  }
  *output = mega->output;
  *busy_s = (double)(mega->output_end_cycle - start) / CLOCK_HZ;
  return mega->faults ? -1 : mega->output_length;
}

void mega_close(Mega *mega) {
  avr_terminate(mega->avr);
  free(mega);
}
