// Scales a frame's codes to the power limit, shifts them into a chain of TLC5947s and latches them.
`default_nettype none

module tlc5947_chain #(
    parameter CAPACITY = 2202,
    parameter HALF_PERIOD = 2  // of SCLK, in clocks
) (
    input  wire        clock,
    input  wire        reset,
    input  wire        show,
    input  wire        darken,
    output wire        busy,
    input  wire [15:0] led_count,
    input  wire [3:0]  code_bits,
    input  wire [27:0] sum,
    input  wire [31:0] limit,
    output reg  [15:0] channel,
    input  wire [11:0] code,
    output reg  [27:0] shown_sum,
    output reg         sclk,
    output wire        sin,
    output reg         xlat,
    output reg         blank = 1
);
    localparam IDLE = 0, DIVIDE = 1, FETCH = 2, SCALE = 3, LOAD = 4, SHIFT = 5, PAUSE = 6, LATCH = 7;
    localparam CHANNELS = (CAPACITY + 23) / 24 * 24;

    reg [2:0] state;
    reg dark, over;
    reg [3:0] bits_left;
    reg [$clog2(2*HALF_PERIOD)-1:0] wait_clocks;
    reg [27:0] remainder, product;
    reg [15:0] scale;
    reg [11:0] shifted;
    assign busy = state != IDLE;
    assign sin = shifted[11];

    wire [28:0] doubled = {remainder, 1'b0};
    wire goes = doubled >= sum;
    wire [11:0] final_code = dark || channel >= led_count ? 12'd0 : over ? product[27:16] : code;

    always @(posedge clock) begin
        if (wait_clocks != 0) wait_clocks <= wait_clocks - 1'b1;
        else case (state)
            IDLE: if (show || (darken && !blank)) begin
                dark <= darken;
                if (darken) blank <= 1;
                over <= sum > limit;
                remainder <= limit[27:0];
                bits_left <= 15;
                channel <= CHANNELS - 1;
                shown_sum <= 0;
                state <= DIVIDE;
            end
            DIVIDE: begin
                remainder <= goes ? doubled - sum : doubled;
                scale <= {scale[14:0], goes};
                bits_left <= bits_left - 1'b1;
                if (bits_left == 0) state <= FETCH;
            end
            FETCH: state <= SCALE;
            SCALE: begin
                product <= code * scale;
                state <= LOAD;
            end
            LOAD: begin
                shifted <= dark ? 12'd0 : final_code << (4'd12 - code_bits);
                shown_sum <= shown_sum + final_code;
                bits_left <= 11;
                wait_clocks <= HALF_PERIOD - 1;
                state <= SHIFT;
            end
            SHIFT: begin
                sclk <= !sclk;
                wait_clocks <= HALF_PERIOD - 1;
                if (sclk) begin
                    shifted <= shifted << 1;
                    bits_left <= bits_left - 1'b1;
                    if (bits_left == 0) begin
                        channel <= channel - 1'b1;
                        state <= channel == 0 ? PAUSE : FETCH;
                    end
                end
            end
            PAUSE: begin
                xlat <= 1;
                wait_clocks <= 2 * HALF_PERIOD - 1;
                state <= LATCH;
            end
            LATCH: begin
                xlat <= 0;
                blank <= dark;
                state <= IDLE;
            end
        endcase
        // The chips keep their values through our reset, so it starts with a frame of zeros.
        if (reset) begin
            {sclk, xlat, wait_clocks, shown_sum, shifted} <= 0;
            {dark, blank} <= 2'b11;
            channel <= CHANNELS - 1;
            state <= FETCH;
        end
    end
endmodule

`default_nettype wire
