// Turns a frame's values into codes, by the arithmetic of docs/protocol.md, and sums them. No light changes.
`default_nettype none

module led_corrector #(
    parameter CAPACITY = 2202
) (
    input  wire        clock,
    input  wire        reset,
    input  wire        start,
    output reg         busy,
    input  wire        correct,
    input  wire [15:0] led_count,
    input  wire [3:0]  code_bits,
    output reg  [15:0] index,
    output wire        value_wanted,
    input  wire        value_valid,
    input  wire [15:0] value,  // at the top of 16 bits
    output wire [15:0] profile_address,
    input  wire [7:0]  profile_data,
    output reg  [27:0] sum,
    input  wire [15:0] code_index,
    output wire [11:0] code
);
    // The steps between these wait for the profile's bytes, which come one a clock.
    localparam GAIN_LOW = 0, GAIN_HIGH = 1, TAKE = 2, MULTIPLY = 3, CLIP = 4, LOOK_UP = 5;
    localparam INTERPOLATE = 10, ROUND = 11, NARROW = 12, STORE = 13;
    localparam RESPONSE = 8, GAINS = 266;

    reg [3:0] step;
    reg [15:0] request, light;
    reg [31:0] fetched, product;
    reg [24:0] blend;
    reg [16:0] rounded;
    reg [11:0] result;

    wire [8:0] fraction = light[8:0];
    assign value_wanted = busy && step == TAKE;
    assign profile_address = step < LOOK_UP ? GAINS + {index, step != GAIN_LOW}
                                            : RESPONSE + {light[15:9], 1'b0} + step - LOOK_UP;

    ram #(.WIDTH(12), .DEPTH(CAPACITY)) codes (
        .write_clock(clock), .write(busy && step == STORE), .write_address(index), .write_data(result),
        .read_clock(clock), .read_address(code_index), .read_data(code)
    );

    always @(posedge clock) begin
        if (busy && (step != TAKE || value_valid)) begin
            step <= step + 1'b1;
            fetched <= {profile_data, fetched[31:8]};
            case (step)
                TAKE: begin
                    request <= value;
                    rounded <= {1'b0, value};
                    if (!correct) step <= NARROW;
                end
                MULTIPLY: product <= request * fetched[31:16];
                CLIP: light <= product[31:28] != 0 ? 16'hFFFF : product[27:12];
                INTERPOLATE: blend <= fetched[15:0] * (10'd512 - fraction) + fetched[31:16] * fraction;
                ROUND: rounded <= light == 0 ? 17'd0 : blend[24:9] + (17'h8000 >> code_bits);
                NARROW: result <= (rounded[16] ? 16'hFFFF : rounded[15:0]) >> (5'd16 - code_bits);
                STORE: begin
                    sum <= sum + result;
                    index <= index + 1'b1;
                    busy <= index + 1'b1 != led_count;
                    step <= GAIN_LOW;
                end
                default: ;
            endcase
        end
        if (start) {busy, step, index, sum} <= {1'b1, 48'd0};
        if (reset) busy <= 0;
    end
endmodule

`default_nettype wire
