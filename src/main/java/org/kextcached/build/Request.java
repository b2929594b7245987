package org.kextcached.build;

import java.util.List;
import org.kextcached.kext.Bundle;
import org.kextcached.release.Release;

/**
 * Which kexts go into which outputs. The command line and the plan each make one.
 *
 * @param bundles all that may be drawn on
 * @param recipes one that is listed twice is built once
 */
public record Request(Release release, List<Bundle> bundles, boolean authenticate, List<Recipe> recipes) {
    /** For asking what the same outputs would be with other kexts. */
    public Request withBundles(List<Bundle> others) {
        return new Request(release, others, authenticate, recipes);
    }
}
