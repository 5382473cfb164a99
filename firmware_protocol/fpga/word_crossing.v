// Copies a word into another clock domain, over and over. A handshake holds it still while it is read.
`default_nettype none

module word_crossing #(
    parameter WIDTH = 8
) (
    input  wire             in_clock,
    input  wire             in_reset,
    input  wire [WIDTH-1:0] in,
    input  wire             out_clock,
    input  wire             out_reset,
    output reg  [WIDTH-1:0] out
);
    reg [WIDTH-1:0] held;
    reg offered, taken;
    wire offered_seen, taken_seen;
    synchronizer forth (.clock(out_clock), .reset(out_reset), .in(offered), .out(offered_seen));
    synchronizer back (.clock(in_clock), .reset(in_reset), .in(taken), .out(taken_seen));

    always @(posedge in_clock or posedge in_reset)
        if (in_reset) {offered, held} <= 0;
        else if (offered == taken_seen) {offered, held} <= {!offered, in};

    always @(posedge out_clock or posedge out_reset)
        if (out_reset) {taken, out} <= 0;
        else if (taken != offered_seen) {taken, out} <= {offered_seen, held};
endmodule

`default_nettype wire
