// The one profile slot. A commit checks it, and copies its gamma tables out to the pixel path.
`default_nettype none

module profile_store #(
    parameter CAPACITY = 2202
) (
    input  wire        clock,
    input  wire        reset,
    input  wire        write,
    input  wire [15:0] address,
    input  wire [7:0]  write_data,
    output wire [7:0]  read_data,
    input  wire        commit,
    input  wire [15:0] claimed_length,
    input  wire [31:0] claimed_crc,
    output wire        busy,
    output reg  [15:0] length,  // 0 without a profile
    output reg  [31:0] crc,
    output wire [15:0] led_count,
    output wire [7:0]  code_bits,
    output wire [31:0] max_code_sum,
    output wire        gamma_write,
    output wire [9:0]  gamma_address
);
    localparam IDLE = 0, FETCH = 1, SUM = 2;
    localparam GAINS = 266, GAMMA_BYTES = 768;

    reg [1:0] state;
    reg [15:0] scanned;
    reg [63:0] header;
    wire [7:0] has_gamma;
    wire [31:0] found_crc;
    assign {max_code_sum, has_gamma, code_bits, led_count} = header;
    assign busy = state != IDLE;

    wire [17:0] gamma_start = GAINS + 2 * led_count;
    wire [17:0] into_gamma = scanned - gamma_start;
    // The tables of a valid profile may be in use, and a refused commit must leave them alone.
    assign gamma_write = state == SUM && length == 0 && scanned >= GAINS && into_gamma < GAMMA_BYTES;
    assign gamma_address = into_gamma[9:0];

    crc32 check (.clock(clock), .clear(commit), .add(state == SUM), .data(read_data), .crc(found_crc), .intact());
    ram #(.DEPTH(GAINS + 2 * CAPACITY + GAMMA_BYTES)) slot (
        .write_clock(clock), .write(write), .write_address(address), .write_data(write_data),
        .read_clock(clock), .read_address(busy ? scanned : address), .read_data(read_data)
    );

    always @(posedge clock) begin
        case (state)
            FETCH: if (scanned != claimed_length) state <= SUM;
            else begin
                if (found_crc == claimed_crc && has_gamma == 1 && into_gamma == GAMMA_BYTES)
                    {length, crc} <= {claimed_length, claimed_crc};
                state <= IDLE;
            end
            SUM: begin
                if (scanned < 8) header <= {read_data, header[63:8]};
                scanned <= scanned + 1'b1;
                state <= FETCH;
            end
            default: if (commit) begin
                scanned <= 0;
                state <= FETCH;
            end
        endcase
        if (reset || write) {state, length, crc} <= 0;
    end
endmodule

`default_nettype wire
