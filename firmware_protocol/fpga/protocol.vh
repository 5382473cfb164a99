// The numbers of docs/protocol.md.
localparam [7:0] IDENTIFY = 1, SETTINGS = 2, STATUS = 3, STAGE = 4, LATCH = 5, BLANK = 6;
localparam [7:0] PROFILE_WRITE = 7, PROFILE_COMMIT = 8, PROFILE_READ = 9, PATCH = 10;
localparam [2:0] OK = 0, UNSUPPORTED = 1, BAD_REQUEST = 2, NO_SETTINGS = 3;
localparam [2:0] BAD_FRAME = 4, OVER_LIMIT = 5, WRONG_PROFILE = 6;
localparam CORRECT_LEDS = 0, LCD_GAMMA = 1, LEDS_FROM_VIDEO = 2;  // bits of the mode
localparam [7:0] VERSION = 1, HAS_VIDEO = 2, DRIVER_BITS = 12, LARGEST_PAYLOAD = 247;
