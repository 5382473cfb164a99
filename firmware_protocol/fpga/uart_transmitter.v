// An 8N1 transmitter. It takes `data` when `send` and `idle` are both high.
`default_nettype none

module uart_transmitter #(
    parameter CLOCKS_PER_BIT = 217
) (
    input  wire       clock,
    input  wire       reset,
    input  wire       send,
    input  wire [7:0] data,
    output wire       idle,
    output wire       line
);
    reg [$clog2(CLOCKS_PER_BIT)-1:0] wait_clocks;
    reg [3:0] bits_left;
    reg [8:0] shifted;
    assign idle = bits_left == 0;
    assign line = shifted[0];

    always @(posedge clock)
        if (reset) {bits_left, shifted} <= {4'd0, 9'h1FF};
        else if (idle) begin
            if (send) {bits_left, shifted} <= {4'd10, data, 1'b0};
            wait_clocks <= CLOCKS_PER_BIT - 1;
        end else if (wait_clocks != 0) wait_clocks <= wait_clocks - 1'b1;
        else begin
            {bits_left, shifted} <= {bits_left - 1'b1, 1'b1, shifted[8:1]};
            wait_clocks <= CLOCKS_PER_BIT - 1;
        end
endmodule

`default_nettype wire
