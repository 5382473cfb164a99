// Collects a reply's bytes while `idle`; at `finish` it adds the CRC and sends them in COBS between zeros.
`default_nettype none

module reply_sender #(
    parameter CLOCKS_PER_BIT = 217
) (
    input  wire       clock,
    input  wire       reset,
    input  wire       put,
    input  wire [7:0] data,
    input  wire       finish,
    output wire       idle,
    output wire       line
);
    localparam COLLECT = 0, CLOSE = 1, FETCH = 2, SEND = 3;

    reg [1:0] state;
    reg [2:0] crc_bytes;
    reg [5:0] piece_start, next, sent;  // place 0 and the last place stand for the two zeros
    wire [31:0] crc;
    wire [7:0] stored;
    wire line_idle;
    assign idle = state == COLLECT;

    // A zero after the CRC ends the last piece.
    wire [7:0] plain = idle ? data : crc_bytes[2] ? 8'd0 : crc[8*crc_bytes[1:0]+:8];
    wire store = put || state == CLOSE;
    wire [5:0] piece_code = next - piece_start;

    crc32 check (.clock(clock), .clear(reset || state == SEND), .add(put), .data(data), .crc(crc), .intact());
    ram #(.DEPTH(64)) packet (
        .write_clock(clock), .write(store), .write_address({10'd0, plain == 0 ? piece_start : next}),
        .write_data(plain == 0 ? {2'd0, piece_code} : plain),
        .read_clock(clock), .read_address({10'd0, sent}), .read_data(stored)
    );
    uart_transmitter #(.CLOCKS_PER_BIT(CLOCKS_PER_BIT)) transmitter (
        .clock(clock), .reset(reset), .send(state == SEND),
        .data(sent == 0 || sent == piece_start ? 8'd0 : stored), .idle(line_idle), .line(line)
    );

    always @(posedge clock) begin
        if (store) begin
            next <= next + 1'b1;
            if (plain == 0) piece_start <= next;
        end
        case (state)
            COLLECT: if (finish) begin
                {crc_bytes, sent} <= 0;
                state <= CLOSE;
            end
            CLOSE: begin
                crc_bytes <= crc_bytes + 1'b1;
                if (crc_bytes == 4) state <= FETCH;
            end
            FETCH: state <= SEND;
            SEND: if (line_idle) begin
                sent <= sent + 1'b1;
                state <= FETCH;
            end
        endcase
        if (reset || (state == SEND && line_idle && sent == piece_start)) begin
            state <= COLLECT;
            piece_start <= 1;
            next <= 2;
        end
    end
endmodule

`default_nettype wire
