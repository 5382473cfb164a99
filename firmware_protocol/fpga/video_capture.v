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
    localparam BEFORE = 0, IN_HEADER = 1, IN_PAYLOAD = 2, AFTER = 3;

    reg [1:0] place;
    reg [$clog2(HEADER_PIXELS)-1:0] header_left;
    reg [15:0] bytes_left;
    reg in_rows, grey, wrong_width, good, complete;

    wire in_data = in_rows && place != AFTER;
    wire pixel_good = place == IN_PAYLOAD ? RGB_PACKING || grey : pixel == HEADER[24*header_left+:24];
    assign write = in_rows && place == IN_PAYLOAD && good;

    always @(posedge pixel_clock) begin
        // A clock for the wide comparisons, to keep up with 1080p.
        in_rows <= de && locked && y >= ROW;
        grey <= rgb == {3{rgb[7:0]}};
        wrong_width <= line_ends && x != WIDTH;
        pixel <= rgb;

        was_data <= in_data;
        complete <= 0;
        if (in_data) begin
            good <= pixel_good && (place == BEFORE ? asked != captured : good);
            if (place == IN_PAYLOAD) begin
                write_address <= write_address + 1'b1;
                bytes_left <= bytes_left - STEP;
                if (bytes_left <= STEP) begin
                    complete <= 1;
                    place <= AFTER;
                end
            end else begin
                // The length is fixed before the decision to store, with which it crossed the clock domains.
                if (place == BEFORE) bytes_left <= payload_bytes;
                header_left <= header_left - 1'b1;
                place <= header_left == 0 ? IN_PAYLOAD : IN_HEADER;
            end
        end else if (wrong_width && place != AFTER) good <= 0;
        if (frame_starts || !locked) begin
            header_left <= HEADER_PIXELS - 1;
            {write_address, good} <= 0;
            place <= BEFORE;
        end
    end

    always @(posedge pixel_clock or posedge reset)
        if (reset) captured <= 0;
        else if (complete && good) captured <= !captured;
endmodule

`default_nettype wire
