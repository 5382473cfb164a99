// The status that a request earns before any work is done, with faults in the protocol's order.
`default_nettype none

module request_check #(
    parameter CAPACITY = 2202
) (
    input  wire [7:0]   command,
    input  wire [7:0]   length,
    input  wire [111:0] fields,
    input  wire         has_settings,
    input  wire [15:0]  led_count,
    input  wire [3:0]   code_bits,
    input  wire         video_fits,
    input  wire [15:0]  staged_count,
    input  wire [4:0]   staged_bits,
    input  wire [31:0]  staged_crc,
    input  wire [15:0]  profile_length,
    input  wire [31:0]  profile_crc,
    input  wire         profile_fits,
    output reg  [2:0]   status
);
    `include "protocol.vh"
    localparam SMALLEST_PROFILE = 268, LARGEST_PROFILE = 266 + 2 * CAPACITY + 768;

    // Each command's payload, named.
    wire [15:0] new_count = fields[15:0], new_timeout_ms = fields[55:40];
    wire [7:0] new_bits = fields[23:16], values_per_led = fields[31:24], field_count = fields[39:32];
    wire [15:0] first = fields[15:0], count = fields[31:16];
    wire [7:0] bits = fields[39:32];
    wire [7:0] mode = fields[7:0];
    wire [31:0] frame_crc = fields[39:8], wanted_crc = fields[71:40];
    wire [15:0] offset = fields[15:0], commit_length = fields[15:0];
    wire [7:0] read_count = fields[23:16];

    wire [15:0] value_bits = count[10:0] * bits[4:0];
    wire values_fit = count != 0 && count < 2048 && bits != 0 && bits <= 16 && (value_bits + 7) / 8 + 5 == length;
    wire frame_ready = staged_count == led_count && staged_crc == frame_crc
        && (mode[CORRECT_LEDS] || staged_bits == code_bits);
    wire profile_ready = profile_length != 0 && profile_crc == wanted_crc && profile_fits;

    always @* begin
        status = OK;
        case (command)
            IDENTIFY, STATUS, BLANK: if (length != 0) status = BAD_REQUEST;
            SETTINGS:
                if (length != 11 || new_count == 0 || new_count > CAPACITY) status = BAD_REQUEST;
                else if (new_bits == 0 || new_bits > DRIVER_BITS || new_timeout_ms < 500) status = BAD_REQUEST;
                else if (values_per_led != 1 || field_count != 1) status = UNSUPPORTED;
            STAGE:
                if (length < 6 || !values_fit) status = BAD_REQUEST;
                else if (!has_settings) status = NO_SETTINGS;
                else if ({1'b0, first} + count > led_count) status = BAD_REQUEST;
                else if (first != 0 && (first != staged_count || bits != staged_bits)) status = BAD_FRAME;
            LATCH:
                if (length != 9 || mode > 7) status = BAD_REQUEST;
                else if (!has_settings) status = NO_SETTINGS;
                else if (mode[LEDS_FROM_VIDEO] && !video_fits) status = UNSUPPORTED;
                else if (!mode[LEDS_FROM_VIDEO] && !frame_ready) status = BAD_FRAME;
                else if ((mode[CORRECT_LEDS] || mode[LCD_GAMMA]) && !profile_ready) status = WRONG_PROFILE;
            PROFILE_WRITE:
                if (length < 3 || length > 66 || offset + length - 2 > LARGEST_PROFILE) status = BAD_REQUEST;
            PROFILE_COMMIT:
                if (length != 6 || commit_length < SMALLEST_PROFILE || commit_length > LARGEST_PROFILE)
                    status = BAD_REQUEST;
            PROFILE_READ:
                if (length != 3 || read_count == 0 || read_count > 48 || {1'b0, offset} + read_count > profile_length)
                    status = BAD_REQUEST;
            PATCH: if (length != 0 && length != 14) status = BAD_REQUEST;
            default: status = UNSUPPORTED;
        endcase
    end
endmodule

`default_nettype wire
