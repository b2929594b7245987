package org.kextcached.helper;

import org.kextcached.base.Fault;
import org.kextcached.base.Log;
import org.kextcached.disk.Disk;
import org.kextcached.disk.Partition;
import org.kextcached.files.FinderInfo;
import org.kextcached.files.Root;
import org.kextcached.hfs.HfsVolume;
import org.kextcached.hfs.WriteOptions;

/**
 * A helper that is HFS+ on an image or a device, which is read and written without a mount.
 *
 * @param isBesideVolume it lies on the volume's own disk, which whoever opened the volume closes
 */
record DiskHelper(Disk disk, Partition partition, HfsVolume hfs, WriteOptions options, boolean isBesideVolume)
        implements OpenHelper {

    @Override
    public Root root() {
        return hfs.root();
    }

    @Override
    public FinderInfo finderInfo() {
        return hfs;
    }

    @Override
    public boolean hasUnfinishedWork() {
        return hfs.hasUnfinishedWork(options.redoFolder()) || (!isBesideVolume && disk.wasLeftOpen());
    }

    @Override
    public void change(Log log, Runnable changes) {
        WriteOptions logged = new WriteOptions(options.crashed(), options.redoFolder(), log);
        hfs.prepareToWrite(logged);
        changes.run();
        disk.beginWriting(log);
        hfs.commit(logged);
    }

    @Override
    public Fault explain(Fault fault) {
        return fault;
    }

    @Override
    public void close() {
        if (!isBesideVolume) {
            disk.close();
        }
    }
}
