// Undoes COBS, drops damaged packets, and holds each intact request (`pending`) until it is `done`.
`default_nettype none

module request_receiver (
    input  wire         clock,
    input  wire         reset,
    input  wire         byte_valid,
    input  wire [7:0]   byte_data,
    output reg          pending,
    input  wire         done,
    output wire [7:0]   number,
    output wire [7:0]   command,
    output reg  [7:0]   payload_length,
    output wire [111:0] fields,  // the payload's first 14 bytes, the first lowest
    input  wire [7:0]   payload_address,
    output wire [7:0]   payload_data
);
    localparam SHORTEST = 6, LONGEST = 253;

    reg [127:0] head;
    reg [7:0] length, piece_left;
    reg started;
    assign {fields, command, number} = head;

    wire ends = byte_valid && byte_data == 0;
    wire store = byte_valid && !ends && started && length <= LONGEST;
    wire [7:0] decoded = piece_left == 0 ? 8'd0 : byte_data;
    wire intact;

    crc32 check (.clock(clock), .clear(reset || ends), .add(store), .data(decoded), .crc(), .intact(intact));
    ram packet (
        .write_clock(clock), .write(store), .write_address({8'd0, length}), .write_data(decoded),
        .read_clock(clock), .read_address(payload_address + 16'd2), .read_data(payload_data)
    );

    integer i;
    always @(posedge clock) begin
        if (store) begin
            length <= length + 1'b1;
            for (i = 0; i < 16; i = i + 1) if (length == i) head[8*i+:8] <= decoded;
        end
        if (ends) begin
            pending <= intact && piece_left == 0 && length >= SHORTEST && length <= LONGEST && !command[7];
            payload_length <= length - SHORTEST;
            {length, piece_left, started} <= 0;
        end else if (byte_valid) begin
            piece_left <= (piece_left == 0 ? byte_data : piece_left) - 1'b1;
            started <= 1;
        end
        if (done) pending <= 0;
        if (reset) {length, piece_left, started, pending} <= 0;
    end
endmodule

`default_nettype wire
