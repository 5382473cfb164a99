// Unpacks STAGE payloads and keeps the frame's CRC. Values are stored at the top of 16 bits.
`default_nettype none

module staged_frame #(
    parameter CAPACITY = 2202
) (
    input  wire        clock,
    input  wire        forget,
    input  wire        start,
    output wire        busy,
    input  wire [39:0] stage_header,
    input  wire [7:0]  payload_length,
    output reg  [7:0]  payload_address,
    input  wire [7:0]  payload_data,
    output reg  [15:0] count,
    output reg  [4:0]  bits,
    output wire [31:0] crc,
    input  wire [15:0] index,
    output wire [15:0] value
);
    localparam IDLE = 0, FETCH = 1, SUM = 2, UNPACK = 3;
    localparam HEADER_BYTES = 5;

    reg [1:0] state;
    reg [2:0] bit_in_byte;
    reg [4:0] bits_taken;
    reg [15:0] partial, end_count;
    assign busy = state != IDLE;

    wire [15:0] first = stage_header[15:0];
    wire [15:0] grown = {payload_data[bit_in_byte], partial[15:1]};
    wire complete = state == UNPACK && bits_taken + 1'b1 == bits && count != end_count;
    wire byte_done = state == SUM ? payload_address < HEADER_BYTES : state == UNPACK && bit_in_byte == 7;

    crc32 check (
        .clock(clock), .clear(start && first == 0), .add(state == SUM), .data(payload_data), .crc(crc), .intact()
    );
    ram #(.WIDTH(16), .DEPTH(CAPACITY)) values (
        .write_clock(clock), .write(complete), .write_address(count), .write_data(grown),
        .read_clock(clock), .read_address(index), .read_data(value)
    );

    always @(posedge clock) begin
        case (state)
            IDLE: if (start) begin
                count <= first;
                end_count <= first + stage_header[31:16];
                bits <= stage_header[36:32];
                {payload_address, bit_in_byte, bits_taken, partial} <= 0;
                state <= FETCH;
            end
            FETCH: state <= payload_address == payload_length ? IDLE : SUM;
            SUM: state <= UNPACK;
            UNPACK: begin
                bit_in_byte <= bit_in_byte + 1'b1;
                bits_taken <= complete ? 5'd0 : bits_taken + 1'b1;
                partial <= complete ? 16'd0 : grown;
                if (complete) count <= count + 1'b1;
            end
        endcase
        if (byte_done) begin
            payload_address <= payload_address + 1'b1;
            state <= FETCH;
        end
        if (forget) {state, count, bits} <= 0;
    end
endmodule

`default_nettype wire
