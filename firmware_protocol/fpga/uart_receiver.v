// An 8N1 receiver with a queue. `valid` pulses with the next byte, a clock after `wanted`.
`default_nettype none

module uart_receiver #(
    parameter CLOCKS_PER_BIT = 217,
    parameter QUEUE_BITS = 9
) (
    input  wire       clock,
    input  wire       reset,
    input  wire       line,
    input  wire       wanted,
    output reg        valid,
    output wire [7:0] data
);
    wire low;
    synchronizer line_synchronizer (.clock(clock), .reset(reset), .in(!line), .out(low));

    reg [$clog2(CLOCKS_PER_BIT)-1:0] wait_clocks;
    reg [3:0] bits_left;
    reg [7:0] shifted;
    reg [QUEUE_BITS-1:0] newest, oldest;
    wire [QUEUE_BITS-1:0] after_newest = newest + 1'b1;
    wire store = bits_left == 1 && wait_clocks == 0 && !low && after_newest != oldest;
    wire fetch = wanted && !valid && oldest != newest;

    ram #(.DEPTH(1 << QUEUE_BITS)) queue (
        .write_clock(clock), .write(store), .write_address(16'd0 | newest), .write_data(shifted),
        .read_clock(clock), .read_address(16'd0 | oldest), .read_data(data)
    );

    always @(posedge clock) begin
        if (bits_left == 0) begin
            if (low) begin
                bits_left <= 10;
                wait_clocks <= CLOCKS_PER_BIT / 2 - 1;
            end
        end else if (wait_clocks != 0) wait_clocks <= wait_clocks - 1'b1;
        else begin
            wait_clocks <= CLOCKS_PER_BIT - 1;
            shifted <= {!low, shifted[7:1]};
            bits_left <= bits_left == 10 && !low ? 4'd0 : bits_left - 1'b1;  // a glitch is no start bit
        end
        if (store) newest <= after_newest;
        if (fetch) oldest <= oldest + 1'b1;
        valid <= fetch;
        if (reset) {bits_left, newest, oldest, valid} <= 0;
    end
endmodule

`default_nettype wire
