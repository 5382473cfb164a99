// Reads LED values out of the stored data pixels. Once it is no longer busy, `intact` says whether to trust them.
`default_nettype none

module video_values #(
    parameter RGB_PACKING = 0,
    parameter CHECKSUM = 1
) (
    input  wire        clock,
    input  wire        reset,
    input  wire        start,
    output wire        busy,
    output wire        intact,
    input  wire [15:0] led_count,
    input  wire [3:0]  code_bits,
    output wire [15:0] payload_bytes,
    output reg  [15:0] address,
    input  wire [23:0] pixel,
    input  wire        value_wanted,
    output wire        value_valid,
    output wire [15:0] value  // at the top of 16 bits
);
    localparam IDLE = 0, SEED = 1, FETCH = 2, TAKE = 3, OFFER = 4;
    localparam CRC_BYTES = CHECKSUM ? 4 : 0;

    reg [2:0] state;
    reg [1:0] lane;
    reg [15:0] bytes_left, word;
    reg in_range;
    wire crc_intact;
    wire wide = code_bits > 8;
    wire [7:0] next_byte = RGB_PACKING ? pixel[23-8*lane-:8] : pixel[7:0];

    assign payload_bytes = (led_count << wide) + CRC_BYTES;
    assign busy = state != IDLE;
    assign intact = in_range && (crc_intact || !CHECKSUM);
    assign value_valid = state == OFFER;
    assign value = word << (5'd16 - code_bits);

    crc32 check (
        .clock(clock), .clear(start), .add(state == SEED || state == TAKE),
        .data(state == SEED ? {4'd0, code_bits} : next_byte), .crc(), .intact(crc_intact)
    );

    always @(posedge clock) begin
        case (state)
            SEED: state <= FETCH;
            FETCH: state <= bytes_left == 0 ? IDLE : TAKE;
            TAKE: begin
                word <= {wide ? word[7:0] : 8'd0, next_byte};
                bytes_left <= bytes_left - 1'b1;
                lane <= lane == 2 ? 2'd0 : lane + 1'b1;
                if (lane == 2 || !RGB_PACKING) address <= address + 1'b1;
                state <= bytes_left > CRC_BYTES && (bytes_left[0] || !wide) ? OFFER : FETCH;
            end
            OFFER: if (value_wanted) begin
                if (word >> code_bits != 0) in_range <= 0;
                state <= FETCH;
            end
            default: if (start) begin
                {address, lane} <= 0;
                bytes_left <= payload_bytes;
                in_range <= 1;
                state <= SEED;
            end
        endcase
        if (reset) state <= IDLE;
    end
endmodule

`default_nettype wire
