/** What we store on a volume, and the settings that it is served with. */
@NullMarked
package org.kextcached.state;

import org.jspecify.annotations.NullMarked;
