/** HFS+ as a store of files: trees, catalog, forks, compression and the journal. Start at {@code HfsVolume}. */
@NullMarked
package org.kextcached.hfs;

import org.jspecify.annotations.NullMarked;
