// The top module: a UART and parallel video in, a TLC5947 chain and parallel video out. See docs/fpga.md.
`default_nettype none

module hdr_controller #(
    parameter CLOCK_HZ = 25_000_000,
    parameter BAUD = 115_200,
    parameter CAPACITY = 2202,
    parameter SHIFT_HZ = 6_250_000,
    parameter WIDTH = 1920,
    parameter DVI_PLUS = 1,
    // With DVI_PLUS = 0, these repeat the description's [signal] table.
    parameter SIGNATURE_PIXELS = 8,
    parameter [8*SIGNATURE_PIXELS-1:0] SIGNATURE = {8'd76, 8'd1, 8'd254, 8'd69, 8'd16, 8'd235, 8'd68, 8'd128},
    parameter ROW = 0,
    parameter VALUES_START = SIGNATURE_PIXELS,
    parameter RGB_PACKING = 0,
    parameter CHECKSUM = 1
) (
    input  wire        clock,
    input  wire        reset_n,
    input  wire        uart_rx,
    output wire        uart_tx,

    input  wire        pixel_clock,
    input  wire        de_in,
    input  wire        hsync_in,
    input  wire        vsync_in,
    input  wire [23:0] rgb_in,
    output wire        de_out,
    output wire        hsync_out,
    output wire        vsync_out,
    output wire [23:0] rgb_out,

    output wire        led_sclk,
    output wire        led_sin,
    output wire        led_xlat,
    output wire        led_blank
);
    localparam CLOCKS_PER_BIT = (CLOCK_HZ + BAUD / 2) / BAUD;
    localparam QUEUE_BITS = 9;
    localparam HEADER_PIXELS = DVI_PLUS ? 14 : VALUES_START;
    localparam PACKED = RGB_PACKING && !DVI_PLUS;
    localparam [24*14-1:0] DVI_PLUS_HEADER = {
        {3{8'd158}}, {3{8'd23}}, {3{8'd211}}, {3{8'd36}}, {3{8'd198}}, {3{8'd53}}, {3{8'd187}}, {3{8'd79}},
        48'd0, 8'd59, 8'd36, 8'd0, 8'd127, 8'd71, 8'd55, 24'd0, 8'd8, 8'd153, 8'd7
    };

    function [24*VALUES_START-1:0] in_band_header(input [8*SIGNATURE_PIXELS-1:0] levels);
        integer i;
        begin
            in_band_header = 0;
            for (i = 0; i < SIGNATURE_PIXELS; i = i + 1)
                in_band_header[24*(VALUES_START-SIGNATURE_PIXELS+i)+:24] = {3{levels[8*i+:8]}};
        end
    endfunction

    // It starts in reset, so reset_n may be tied high.
    reg [2:0] resets = 3'b111;
    wire reset = resets[2];
    always @(posedge clock or negedge reset_n)
        if (!reset_n) resets <= 3'b111;
        else resets <= resets << 1;

    wire byte_valid, pending, request_done, sender_idle, put, finish;
    wire [7:0] byte_data, number, command, payload_length, payload_data, cursor, reply_byte;
    wire [111:0] fields, patch;
    wire has_settings, use_patch;
    wire [2:0] verdict, mode;
    wire [3:0] code_bits;
    wire [15:0] led_count;
    wire stage, staging;
    wire [4:0] staged_bits;
    wire [7:0] staging_address;
    wire [15:0] staged_count, staged_value;
    wire [31:0] staged_crc;
    wire profile_write, profile_commit, committing, gamma_write;
    wire [7:0] profile_data, profile_bits;
    wire [9:0] gamma_address;
    wire [15:0] profile_address, profile_length, profile_led_count;
    wire [31:0] profile_crc, profile_limit;
    wire from_video, frame_waits, frame_done, frame_intact, reading_video, video_valid;
    wire [15:0] payload_bytes, video_address, video_value;
    wire [23:0] stored_pixel;
    wire compute, computing, correct, value_wanted, show, darken, shifting;
    wire [11:0] code;
    wire [15:0] index, table_address, channel;
    wire [27:0] sum, shown_sum;
    wire [31:0] limit;

    uart_receiver #(.CLOCKS_PER_BIT(CLOCKS_PER_BIT), .QUEUE_BITS(QUEUE_BITS)) receiver (
        .clock(clock), .reset(reset), .line(uart_rx), .wanted(!pending), .valid(byte_valid), .data(byte_data)
    );
    request_receiver requests (
        .clock(clock), .reset(reset), .byte_valid(byte_valid), .byte_data(byte_data), .pending(pending),
        .done(request_done), .number(number), .command(command), .payload_length(payload_length), .fields(fields),
        .payload_address(staging ? staging_address : cursor), .payload_data(payload_data)
    );
    request_check #(.CAPACITY(CAPACITY)) check (
        .command(command), .length(payload_length), .fields(fields), .has_settings(has_settings),
        .led_count(led_count), .code_bits(code_bits), .video_fits(!DVI_PLUS || led_count == 2202 && code_bits == 8),
        .staged_count(staged_count), .staged_bits(staged_bits), .staged_crc(staged_crc),
        .profile_length(profile_length), .profile_crc(profile_crc),
        .profile_fits(profile_led_count == led_count && profile_bits == code_bits), .status(verdict)
    );
    sequencer #(.CAPACITY(CAPACITY), .CLOCKS_PER_MS(CLOCK_HZ / 1000), .RECEIVE_BUFFER((1 << QUEUE_BITS) - 1)) steps (
        .clock(clock), .reset(reset), .workers_busy(staging || committing || reading_video || computing || shifting),
        .pending(pending), .number(number), .command(command), .payload_length(payload_length), .fields(fields),
        .verdict(verdict), .request_done(request_done), .cursor(cursor),
        .sender_idle(sender_idle), .put(put), .reply_byte(reply_byte), .finish(finish),
        .has_settings(has_settings), .led_count(led_count), .code_bits(code_bits), .mode(mode),
        .use_patch(use_patch), .patch(patch),
        .profile_write(profile_write), .profile_commit(profile_commit), .profile_address(profile_address),
        .profile_data(profile_data), .profile_length(profile_length), .profile_crc(profile_crc),
        .profile_limit(profile_limit),
        .stage(stage), .frame_waits(frame_waits), .frame_intact(frame_intact), .frame_done(frame_done),
        .from_video(from_video), .correct(correct), .compute(compute), .sum(sum), .limit(limit),
        .show(show), .darken(darken), .shown_sum(shown_sum)
    );
    reply_sender #(.CLOCKS_PER_BIT(CLOCKS_PER_BIT)) sender (
        .clock(clock), .reset(reset), .put(put), .data(reply_byte), .finish(finish), .idle(sender_idle), .line(uart_tx)
    );

    staged_frame #(.CAPACITY(CAPACITY)) staged (
        .clock(clock), .forget(reset || darken), .start(stage), .busy(staging), .stage_header(fields[39:0]),
        .payload_length(payload_length), .payload_address(staging_address), .payload_data(payload_data),
        .count(staged_count), .bits(staged_bits), .crc(staged_crc), .index(index), .value(staged_value)
    );
    profile_store #(.CAPACITY(CAPACITY)) profile (
        .clock(clock), .reset(reset), .write(profile_write), .address(computing ? table_address : profile_address),
        .write_data(payload_data), .read_data(profile_data), .commit(profile_commit),
        .claimed_length(fields[15:0]), .claimed_crc(fields[47:16]), .busy(committing), .length(profile_length),
        .crc(profile_crc), .led_count(profile_led_count), .code_bits(profile_bits), .max_code_sum(profile_limit),
        .gamma_write(gamma_write), .gamma_address(gamma_address)
    );
    led_corrector #(.CAPACITY(CAPACITY)) corrector (
        .clock(clock), .reset(reset), .start(compute), .busy(computing), .correct(correct),
        .led_count(led_count), .code_bits(code_bits), .index(index), .value_wanted(value_wanted),
        .value_valid(video_valid || !from_video), .value(from_video ? video_value : staged_value),
        .profile_address(table_address), .profile_data(profile_data), .sum(sum), .code_index(channel), .code(code)
    );
    tlc5947_chain #(.CAPACITY(CAPACITY), .HALF_PERIOD((CLOCK_HZ + 2 * SHIFT_HZ - 1) / (2 * SHIFT_HZ))) chain (
        .clock(clock), .reset(reset), .show(show), .darken(darken), .busy(shifting), .led_count(led_count),
        .code_bits(code_bits), .sum(sum), .limit(limit), .channel(channel), .code(code), .shown_sum(shown_sum),
        .sclk(led_sclk), .sin(led_sin), .xlat(led_xlat), .blank(led_blank)
    );

    video_values #(.RGB_PACKING(PACKED), .CHECKSUM(CHECKSUM && !DVI_PLUS)) video_leds (
        .clock(clock), .reset(reset), .start(compute && from_video), .busy(reading_video), .intact(frame_intact),
        .led_count(led_count), .code_bits(code_bits), .payload_bytes(payload_bytes), .address(video_address),
        .pixel(stored_pixel), .value_wanted(value_wanted), .value_valid(video_valid), .value(video_value)
    );
    video_port #(
        .WIDTH(WIDTH), .ROW(DVI_PLUS ? 0 : ROW), .HEADER_PIXELS(HEADER_PIXELS),
        .HEADER(DVI_PLUS ? DVI_PLUS_HEADER : in_band_header(SIGNATURE)), .RGB_PACKING(PACKED),
        .LARGEST_PAYLOAD(DVI_PLUS ? CAPACITY : 2 * CAPACITY + 4)
    ) video (
        .clock(clock), .reset(reset), .use_gamma(mode[1]), .hide_data(mode[2]), .use_patch(use_patch), .patch(patch),
        .gamma_write(gamma_write), .gamma_address(gamma_address), .gamma_data(profile_data),
        .payload_bytes(payload_bytes), .frame_waits(frame_waits), .frame_done(frame_done),
        .address(video_address), .stored_pixel(stored_pixel), .pixel_clock(pixel_clock),
        .timing_in({de_in, hsync_in, vsync_in}), .rgb_in(rgb_in),
        .timing_out({de_out, hsync_out, vsync_out}), .rgb_out(rgb_out)
    );
endmodule

`default_nettype wire
