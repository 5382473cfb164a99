// `expired` rises when `timeout_ms` have passed since the last `restart`.
`default_nettype none

module watchdog #(
    parameter CLOCKS_PER_MS = 25_000
) (
    input  wire        clock,
    input  wire        restart,
    input  wire [15:0] timeout_ms,
    output wire        expired
);
    reg [$clog2(CLOCKS_PER_MS):0] clocks;
    reg [15:0] elapsed_ms;
    assign expired = elapsed_ms >= timeout_ms;

    always @(posedge clock)
        if (restart) {clocks, elapsed_ms} <= 0;
        else if (clocks != CLOCKS_PER_MS - 1) clocks <= clocks + 1'b1;
        else begin
            clocks <= 0;
            if (!expired) elapsed_ms <= elapsed_ms + 1'b1;
        end
endmodule

`default_nettype wire
