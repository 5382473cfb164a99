// Finds a frame's data pixels. If the header is right and `asked` differs from `captured`, it stores them.
`default_nettype none

module video_capture #(
    parameter WIDTH = 1920,
    parameter ROW = 0,
    parameter HEADER_PIXELS = 2,
    parameter [24*HEADER_PIXELS-1:0] HEADER = 0,  // the first pixel highest
    parameter RGB_PACKING = 0
) (
    input  wire        pixel_clock,
    input  wire        reset,
    input  wire        de,
    input  wire [23:0] rgb,
    input  wire [15:0] x,
    input  wire [15:0] y,
    input  wire        line_ends,
    input  wire        frame_starts,
    input  wire        locked,
    input  wire [15:0] payload_bytes,
    input  wire        asked,
    output reg         captured,
    output reg         was_data,  // of the pixel two clocks ago
    output wire        write,
    output reg  [15:0] write_address,
    output reg  [23:0] pixel
);
    localparam STEP = RGB_PACKING ? 3 : 1;

    reg [HEADER_PIXELS-1:0] in_header, like_header;  // a bit for each header pixel, the first highest
    reg [16:0] bytes_to_follow;  // negative at the last pixel
    reg in_rows, in_payload, finished, storing, grey, wrong_width, wrong_pixel, spoilt;
    reg [1:0] ended;

    wire in_data = in_rows && !finished;
    wire last = in_rows && in_payload && bytes_to_follow[16];
    assign write = in_rows && in_payload && storing;

    // Comparisons and their verdict take a clock each, to keep up with 1080p.
    integer i;
    always @(posedge pixel_clock) begin
        pixel <= rgb;
        in_rows <= de && locked && y >= ROW;
        grey <= rgb == {3{rgb[7:0]}};
        for (i = 0; i < HEADER_PIXELS; i = i + 1) like_header[i] <= rgb == HEADER[24*i+:24];
        wrong_width <= line_ends && x != WIDTH;

        was_data <= in_data;
        wrong_pixel <= in_data && (in_payload ? !RGB_PACKING && !grey : (in_header & like_header) == 0);
        ended <= {ended[0], last};
        if (wrong_pixel || wrong_width && !finished) spoilt <= 1;
        if (in_rows) begin
            in_header <= in_header >> 1;
            if (in_header[0]) in_payload <= 1;
            if (last) {in_payload, finished} <= 2'b01;
            if (in_payload) begin
                write_address <= write_address + 1'b1;
                bytes_to_follow <= bytes_to_follow - STEP;
            end
        end
        // `asked` and the length cross the clock domains together, and are taken together.
        if (in_header[HEADER_PIXELS-1]) begin
            storing <= asked != captured;
            bytes_to_follow <= payload_bytes - (STEP + 1);
        end
        if (frame_starts || !locked) begin
            in_header <= {1'b1, {HEADER_PIXELS - 1{1'b0}}};
            {write_address, in_payload, finished, spoilt, wrong_pixel, ended} <= 0;
        end
    end

    always @(posedge pixel_clock or posedge reset)
        if (reset) captured <= 0;
        else if (ended[1] && storing && !spoilt) captured <= !captured;
endmodule

`default_nettype wire
