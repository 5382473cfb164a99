// The CRC-32 of zlib, a byte a clock. Data followed by their own CRC leave `intact` set.
`default_nettype none

module crc32 (
    input  wire        clock,
    input  wire        clear,
    input  wire        add,
    input  wire [7:0]  data,
    output wire [31:0] crc,
    output wire        intact
);
    reg [31:0] remainder;
    assign crc = ~remainder;
    assign intact = remainder == 32'hDEBB20E3;

    function [31:0] divided(input [31:0] start);
        integer i;
        begin
            divided = start;
            for (i = 0; i < 8; i = i + 1) divided = (divided >> 1) ^ (32'hEDB88320 & {32{divided[0]}});
        end
    endfunction

    always @(posedge clock)
        if (clear) remainder <= 32'hFFFFFFFF;
        else if (add) remainder <= divided(remainder ^ {24'd0, data});
endmodule

`default_nettype wire
