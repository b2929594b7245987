package org.kextcached.kext;

import org.jspecify.annotations.Nullable;
import org.kextcached.macho.Arch;
import org.kextcached.plist.Dict;
import org.kextcached.plist.Plist;

/** The Info.plist keys that the product reads. */
public final class Keys {
    public static final String PACKAGE_TYPE = "CFBundlePackageType";
    public static final String IDENTIFIER = "CFBundleIdentifier";
    public static final String VERSION = "CFBundleVersion";
    public static final String EXECUTABLE = "CFBundleExecutable";
    public static final String COMPATIBLE_VERSION = "OSBundleCompatibleVersion";
    public static final String SHARED_EXECUTABLE = "OSBundleSharedExecutableIdentifier";
    public static final String LIBRARIES = "OSBundleLibraries";
    public static final String REQUIRED = "OSBundleRequired";
    public static final String PROMOTION = "OSBundleRequiredPromotion";
    public static final String KERNEL_RESOURCE = "OSKernelResource";
    public static final String INTERFACE = "OSBundleIsInterface";
    public static final String ALLOW_USER_LOAD = "OSBundleAllowUserLoad";
    public static final String HELPER = "OSBundleHelper";
    public static final String LOGGING = "OSBundleEnableKextLogging";
    public static final String DEBUG_LEVEL = "OSBundleDebugLevel";
    public static final String PERSONALITIES = "IOKitPersonalities";

    private Keys() {}

    /** Nearly no kext has a key that could be a variant, and then none need be looked for. */
    static boolean hasArchVariants(Dict info) {
        for (String key : info.entries().keySet()) {
            if (key.indexOf('_') >= 0) {
                return true;
            }
        }
        return false;
    }

    /** The value of an OS… or IO… key; a variant such as {@code OSBundleLibraries_i386} replaces the plain one. */
    public static @Nullable Plist forArch(Dict info, String key, Arch arch) {
        Plist variant = info.get(key + "_" + arch.family());
        return variant != null ? variant : info.get(key);
    }
}
