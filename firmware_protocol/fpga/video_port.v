// All that runs on the pixel clock, and every crossing to and from it. That clock may stop at any time.
`default_nettype none

module video_port #(
    parameter WIDTH = 1920,
    parameter ROW = 0,
    parameter HEADER_PIXELS = 2,
    parameter [24*HEADER_PIXELS-1:0] HEADER = 0,
    parameter RGB_PACKING = 0,
    parameter LARGEST_PAYLOAD = 2202
) (
    input  wire         clock,
    input  wire         reset,
    input  wire         use_gamma,
    input  wire         hide_data,
    input  wire         use_patch,
    input  wire [111:0] patch,
    input  wire         gamma_write,
    input  wire [9:0]   gamma_address,
    input  wire [7:0]   gamma_data,
    input  wire [15:0]  payload_bytes,
    output wire         frame_waits,  // nothing writes to the stored pixels until `frame_done`
    input  wire         frame_done,
    input  wire [15:0]  address,
    output wire [23:0]  stored_pixel,

    input  wire         pixel_clock,
    input  wire [2:0]   timing_in,  // DE, HSYNC, VSYNC
    input  wire [23:0]  rgb_in,
    output wire [2:0]   timing_out,
    output wire [23:0]  rgb_out
);
    localparam STORED_BITS = RGB_PACKING ? 24 : 8;

    wire pixel_running;
    wire pixel_reset = !pixel_running;
    synchronizer reset_crossing (.clock(pixel_clock), .reset(reset), .in(1'b1), .out(pixel_running));

    reg asked, primed;
    wire captured, captured_seen;
    synchronizer capture_crossing (.clock(clock), .reset(reset), .in(captured), .out(captured_seen));
    assign frame_waits = asked == captured_seen && primed;

    // The first request is made after reset, so that both sides can start from zero.
    always @(posedge clock or posedge reset)
        if (reset) {asked, primed} <= 0;
        else if (frame_done || !primed) {asked, primed} <= {!asked, 1'b1};

    wire pixel_asked, pixel_gamma, pixel_hide, pixel_use_patch;
    wire [15:0] pixel_payload_bytes;
    wire [111:0] pixel_patch;
    word_crossing #(.WIDTH(132)) orders (
        .in_clock(clock), .in_reset(reset), .in({asked, use_gamma, hide_data, use_patch, payload_bytes, patch}),
        .out_clock(pixel_clock), .out_reset(pixel_reset),
        .out({pixel_asked, pixel_gamma, pixel_hide, pixel_use_patch, pixel_payload_bytes, pixel_patch})
    );

    wire de, hsync, vsync, line_ends, frame_starts, locked, was_data, write;
    wire [15:0] x, y, write_address;
    wire [23:0] rgb, pixel;
    raster input_raster (
        .pixel_clock(pixel_clock), .reset(pixel_reset),
        .de_in(timing_in[2]), .hsync_in(timing_in[1]), .vsync_in(timing_in[0]), .rgb_in(rgb_in),
        .de(de), .hsync(hsync), .vsync(vsync), .rgb(rgb), .x(x), .y(y),
        .line_ends(line_ends), .frame_starts(frame_starts), .locked(locked)
    );
    video_capture #(
        .WIDTH(WIDTH), .ROW(ROW), .HEADER_PIXELS(HEADER_PIXELS), .HEADER(HEADER), .RGB_PACKING(RGB_PACKING)
    ) capture (
        .pixel_clock(pixel_clock), .reset(pixel_reset), .de(de), .rgb(rgb), .x(x), .y(y),
        .line_ends(line_ends), .frame_starts(frame_starts), .locked(locked),
        .payload_bytes(pixel_payload_bytes), .asked(pixel_asked), .captured(captured), .was_data(was_data),
        .write(write), .write_address(write_address), .pixel(pixel)
    );

    wire [STORED_BITS-1:0] stored;
    assign stored_pixel = stored;
    ram #(.WIDTH(STORED_BITS), .DEPTH(RGB_PACKING ? (LARGEST_PAYLOAD + 2) / 3 : LARGEST_PAYLOAD)) data_pixels (
        .write_clock(pixel_clock), .write(write), .write_address(write_address), .write_data(pixel[STORED_BITS-1:0]),
        .read_clock(clock), .read_address(address), .read_data(stored)
    );
    lcd_path picture (
        .clock(clock), .gamma_write(gamma_write), .gamma_address(gamma_address), .gamma_data(gamma_data),
        .pixel_clock(pixel_clock), .use_gamma(pixel_gamma), .use_patch(pixel_use_patch), .patch(pixel_patch),
        .timing({de, hsync, vsync}), .rgb(rgb), .x(x), .y(y), .hide(was_data && pixel_hide),
        .timing_out(timing_out), .rgb_out(rgb_out)
    );
endmodule

`default_nettype wire
