package org.kextcached.plist;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.dd.plist.BinaryPropertyListParser;
import com.dd.plist.BinaryPropertyListWriter;
import com.dd.plist.NSArray;
import com.dd.plist.NSData;
import com.dd.plist.NSDate;
import com.dd.plist.NSDictionary;
import com.dd.plist.NSNumber;
import com.dd.plist.NSObject;
import com.dd.plist.NSString;
import com.dd.plist.PropertyListFormatException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import org.kextcached.base.Malformed;
import org.kextcached.base.Slice;

/** Binary and standard XML property lists, for readers other than kernels, through dd-plist. */
public final class StandardPlists {
    private StandardPlists() {}

    public static Slice xml(Plist root) {
        return Slice.of((export(root).toXMLPropertyList().replace("\r\n", "\n") + "\n").getBytes(UTF_8));
    }

    public static Slice binary(Plist root) {
        try {
            return Slice.of(BinaryPropertyListWriter.writeToArray(export(root)));
        } catch (IOException impossible) {
            throw new UncheckedIOException(impossible);
        }
    }

    static Plist readBinary(Slice file, Budget budget) {
        BinaryCounts.check(file);
        NSObject root;
        try {
            root = BinaryPropertyListParser.parse(file.copy());
        } catch (PropertyListFormatException | IOException | RuntimeException | StackOverflowError damage) {
            // The library trusts the references in the file, so damage shows as any of these.
            throw new Malformed(BinaryCounts.DAMAGED);
        }
        return adopt(root, budget, 0);
    }

    private static Plist adopt(@Nullable NSObject object, Budget budget, int depth) {
        budget.reach(depth);
        budget.spend(1, 0);
        if (object instanceof NSDictionary source) {
            Dict dict = new Dict();
            source.forEach((key, value) -> dict.put(text(key, budget), adopt(value, budget, depth + 1)));
            return dict;
        }
        if (object instanceof NSArray array) {
            return Plist.Array.of(Arrays.stream(array.getArray())
                    .map(item -> adopt(item, budget, depth + 1))
                    .toList());
        }
        if (object instanceof NSString string) {
            return new Plist.Str(text(string.getContent(), budget));
        }
        if (object instanceof NSData data) {
            budget.spend(0, data.length());
            return new Plist.Data(Slice.of(data.bytes()));
        }
        if (object instanceof NSDate date) {
            return new Plist.Foreign("date", date.getDate().toInstant().toString());
        }
        if (object instanceof NSNumber number) {
            if (number.isReal()) {
                return new Plist.Foreign("real", Double.toString(number.doubleValue()));
            }
            return number.isBoolean() ? new Plist.Bool(number.boolValue()) : new Plist.Int(number.longValue(), 64);
        }
        throw new Malformed("the binary property list holds a null, a set or a UID");
    }

    private static String text(String value, Budget budget) {
        budget.spend(0, value.length());
        Malformed.unless(value.indexOf(0) < 0, "a NUL character inside text");
        return value;
    }

    private static NSObject export(Plist value) {
        if (value instanceof Dict dict) {
            NSDictionary result = new NSDictionary();
            dict.entries().forEach((key, item) -> result.put(key, export(item)));
            return result;
        }
        if (value instanceof Plist.Array array) {
            return new NSArray(
                    array.items().stream().map(StandardPlists::export).toArray(NSObject[]::new));
        }
        if (value instanceof Plist.Int number) {
            return new NSNumber(number.value());
        }
        if (value instanceof Plist.Bool flag) {
            return new NSNumber(flag.value());
        }
        if (value instanceof Plist.Data data) {
            return new NSData(data.bytes().copy());
        }
        return new NSString(value instanceof Plist.Foreign foreign ? foreign.text() : ((Plist.Str) value).value());
    }
}
