// The picture on its way to the panel: unchanged, through the gamma tables, or replaced by a patch.
`default_nettype none

module lcd_path (
    input  wire         clock,
    input  wire         gamma_write,
    input  wire [9:0]   gamma_address,
    input  wire [7:0]   gamma_data,
    // The rest is in the pixel clock's domain.
    input  wire         pixel_clock,
    input  wire         use_gamma,
    input  wire         use_patch,
    input  wire [111:0] patch,
    input  wire [2:0]   timing,
    input  wire [23:0]  rgb,
    input  wire [15:0]  x,
    input  wire [15:0]  y,
    input  wire         hide,  // two clocks after its pixel
    output reg  [2:0]   timing_out,
    output reg  [23:0]  rgb_out
);
    wire [15:0] left, top, width, height;
    wire [23:0] foreground = {patch[71:64], patch[79:72], patch[87:80]};
    wire [23:0] background = {patch[95:88], patch[103:96], patch[111:104]};
    assign {height, width, top, left} = patch[63:0];

    wire [23:0] looked_up;
    genvar colour;
    generate
        for (colour = 0; colour < 3; colour = colour + 1) begin : tables
            ram gamma (
                .write_clock(clock), .write(gamma_write && gamma_address[9:8] == colour),
                .write_address({8'd0, gamma_address[7:0]}), .write_data(gamma_data), .read_clock(pixel_clock),
                .read_address({8'd0, rgb[23-8*colour-:8]}), .read_data(looked_up[23-8*colour-:8])
            );
        end
    endgenerate

    reg [2:0] timing_1, timing_2;
    reg [23:0] rgb_1, rgb_2, plain_2;
    reg [16:0] across, down;  // negative ones wrap above any width
    reg in_patch;

    always @(posedge pixel_clock) begin
        {timing_1, rgb_1} <= {timing, rgb};
        across <= {1'b0, x} - left;
        down <= {1'b0, y} - top;

        {timing_2, plain_2, rgb_2} <= {timing_1, rgb_1, looked_up};
        in_patch <= across < width && down < height;

        timing_out <= timing_2;
        rgb_out <= use_patch ? (in_patch ? foreground : background) : hide ? 24'd0 : use_gamma ? rgb_2 : plain_2;
    end
endmodule

`default_nettype wire
