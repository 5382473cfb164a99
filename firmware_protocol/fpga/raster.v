// Registers the video input and numbers its pixels. Either sync polarity serves.
`default_nettype none

module raster (
    input  wire        pixel_clock,
    input  wire        reset,
    input  wire        de_in,
    input  wire        hsync_in,
    input  wire        vsync_in,
    input  wire [23:0] rgb_in,
    output reg         de,
    output reg         hsync,
    output reg         vsync,
    output reg  [23:0] rgb,
    output reg  [15:0] x,  // at a line's end, its length
    output reg  [15:0] y,
    output reg         line_ends,
    output reg         frame_starts,
    output reg         locked  // y is right only once a frame has been seen to start
);
    reg running;

    always @(posedge pixel_clock) begin
        {de, hsync, vsync, rgb} <= {de_in, hsync_in, vsync_in, rgb_in};
        line_ends <= de && !de_in;
        x <= de ? x + 1'b1 : 16'd0;
        if (frame_starts) y <= 0;
        else if (line_ends) y <= y + 1'b1;
    end

    always @(posedge pixel_clock or posedge reset)
        if (reset) {running, frame_starts, locked} <= 0;
        else {running, frame_starts, locked} <= {1'b1, running && vsync != vsync_in, locked || frame_starts};
endmodule

`default_nettype wire
