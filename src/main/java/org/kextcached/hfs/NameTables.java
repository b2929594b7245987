package org.kextcached.hfs;

import java.util.StringTokenizer;

/**
 * What HFS+ holds true of UTF-16 units beyond ASCII. It is frozen, so it cannot be asked of Java's newer Unicode.
 *
 * <p>A table lists units in hex: one, a range {@code a-b}, or every second one of {@code a~b}. A decimal value may
 * follow; it is 1 if left out, and 0 for units that are not listed.
 */
final class NameTables {
    /** What to add to a unit to fold its case. */
    private static final short[] FOLDING = table("""
            c6=32 d0=32 d8=32 de=32 110=1 126=1 132=1 13f~141=1 14a=1 152=1 166=1 181=210 182~184=1 186=206 187=1
            189-18a=205 18b=1 18e=79 18f=202 190=203 191=1 193=205 194=207 196=211 197=209 198=1 19c=211 19d=213
            19f=214 1a2~1a4=1 1a7=1 1a9=218 1ac=1 1ae=218 1b1-1b2=217 1b3~1b5=1 1b7=219 1b8=1 1bc=1 1c4=2 1c5=1 1c7=2
            1c8=1 1ca=2 1cb=1 1e4=1 1f1=2 1f2=1 391-3a1=32 3a3-3a9=32 3e2~3ee=1 402~404=80 405-406=80 408-40b=80
            40f=80 410-418=32 41a-42f=32 460~474=1 478~480=1 490~4be=1 4c3=1 4c7=1 4cb=1 531-556=48 10a0-10c5=48
            2160-216f=16 ff21-ff3a=32
            """);

    private static final short[] IGNORED = table("""
            200c-200f 202a-202e 206a-206f feff
            """);

    /** Unicode never changes a decomposition once it is published, so only the choice of units is kept here. */
    private static final short[] DECOMPOSED = table("""
            c0-c5 c7-cf d1-d6 d9-dd e0-e5 e7-ef f1-f6 f9-fd ff-10f 112-125 128-130 134-137 139-13e 143-148 14c-151
            154-165 168-17e 1a0-1a1 1af-1b0 1cd-1dc 1de-1e3 1e6-1f0 1f4-1f5 1f8-21b 21e-21f 226-233 340-341 343-344
            374 37e 385-38a 38c 38e-390 3aa-3b0 3ca-3ce 3d3-3d4 400-401 403 407 40c-40e 419 439 450-451 453 457
            45c-45e 476-477 4c1-4c2 4d0-4d3 4d6-4d7 4da-4df 4e2-4e7 4ea-4f5 4f8-4f9 622-626 6c0 6c2 6d3 929 931 934
            958-95f 9cb-9cc 9dc-9dd 9df a33 a36 a59-a5b a5e b48 b4b-b4c b5c-b5d b94 bca-bcc c48 cc0 cc7-cc8 cca-ccb
            d4a-d4c dda ddc-dde f43 f4d f52 f57 f5c f69 f73 f75-f76 f78 f81 f93 f9d fa2 fa7 fac fb9 1026 1e00-1e99
            1e9b 1ea0-1ef9 1f00-1f15 1f18-1f1d 1f20-1f45 1f48-1f4d 1f50-1f57 1f59 1f5b 1f5d 1f5f-1f7d 1f80-1fb4
            1fb6-1fbc 1fbe 1fc1-1fc4 1fc6-1fd3 1fd6-1fdb 1fdd-1fef 1ff2-1ff4 1ff6-1ffd 304c 304e 3050 3052 3054 3056
            3058 305a 305c 305e 3060 3062 3065 3067 3069 3070-3071 3073-3074 3076-3077 3079-307a 307c-307d 3094 309e
            30ac 30ae 30b0 30b2 30b4 30b6 30b8 30ba 30bc 30be 30c0 30c2 30c5 30c7 30c9 30d0-30d1 30d3-30d4 30d6-30d7
            30d9-30da 30dc-30dd 30f4 30f7-30fa 30fe ac00-d7a3 fb1d fb1f fb2a-fb36 fb38-fb3c fb3e fb40-fb41 fb43-fb44
            fb46-fb4e
            """);

    private static final short[] COMBINING_CLASSES = table("""
            300-314=230 315=232 316-319=220 31a=232 31b=216 31c-320=220 321-322=202 323-326=220 327-328=202
            329-333=220 334-338=1 339-33c=220 33d-344=230 345=240 346=230 347-349=220 34a-34c=230 34d-34e=220
            360-361=234 362=233 363-36f=230 483-486=230 591=220 592-595=230 596=220 597-599=230 59a=222 59b=220
            59c-5a1=230 5a3-5a7=220 5a8-5a9=230 5aa=220 5ab-5ac=230 5ad=222 5ae=228 5af=230 5b0=10 5b1=11 5b2=12
            5b3=13 5b4=14 5b5=15 5b6=16 5b7=17 5b8=18 5b9=19 5bb=20 5bc=21 5bd=22 5bf=23 5c1=24 5c2=25 5c4=230 64b=27
            64c=28 64d=29 64e=30 64f=31 650=32 651=33 652=34 653-654=230 655=220 670=35 6d6-6dc=230 6df-6e2=230
            6e3=220 6e4=230 6e7-6e8=230 6ea=220 6eb-6ec=230 6ed=220 711=36 730=230 731=220 732-733=230 734=220
            735-736=230 737-739=220 73a=230 73b-73c=220 73d=230 73e=220 73f-741=230 742=220 743=230 744=220 745=230
            746=220 747=230 748=220 749-74a=230 93c=7 94d=9 951=230 952=220 953-954=230 9bc=7 9cd=9 a3c=7 a4d=9 abc=7
            acd=9 b3c=7 b4d=9 bcd=9 c4d=9 c55=84 c56=91 ccd=9 d4d=9 dca=9 e38-e39=103 e3a=9 e48-e4b=107 eb8-eb9=118
            ec8-ecb=122 f18-f19=220 f35=220 f37=220 f39=216 f71=129 f72=130 f74=132 f7a-f7d=130 f80=130 f82-f83=230
            f84=9 f86-f87=230 fc6=220 1037=7 1039=9 1714=9 1734=9 17d2=9 18a9=228 20d0-20d1=230 20d2-20d3=1
            20d4-20d7=230 20d8-20da=1 20db-20dc=230 20e1=230 20e5-20e6=1 20e7=230 20e8=220 20e9=230 20ea=1 302a=218
            302b=228 302c=232 302d=222 302e-302f=224 3099-309a=8 fb1e=26 fe20-fe23=230
            """);

    private NameTables() {}

    /** 0 for a unit that takes no part in the order. */
    static int fold(int unit) {
        return IGNORED[unit] != 0 ? 0 : unit + FOLDING[unit];
    }

    static boolean decomposes(char unit) {
        return DECOMPOSED[unit] != 0;
    }

    static int combiningClass(char unit) {
        return COMBINING_CLASSES[unit];
    }

    private static short[] table(String text) {
        short[] values = new short[0x10000];
        for (StringTokenizer entries = new StringTokenizer(text); entries.hasMoreTokens(); ) {
            String entry = entries.nextToken();
            int equals = entry.indexOf('=');
            String units = equals < 0 ? entry : entry.substring(0, equals);
            int dash = Math.max(units.indexOf('-'), units.indexOf('~'));
            int first = Integer.parseInt(dash < 0 ? units : units.substring(0, dash), 16);
            int last = Integer.parseInt(units.substring(dash + 1), 16);
            short value = equals < 0 ? 1 : Short.parseShort(entry.substring(equals + 1));
            int step = units.indexOf('~') < 0 ? 1 : 2;
            for (int unit = first; unit <= last; unit += step) {
                values[unit] = value;
            }
        }
        return values;
    }
}
