namespace CD8Cluster.Storage.Journals;

/// <summary>The end of a journal that is cut short or fails its checksum.</summary>
internal sealed record JournalLoss(string Path, long SoundBytes, long DroppedBytes, long SoundDraws)
{
    public string Text =>
        $"{Path} is damaged or cut short after byte {SoundBytes:N0}. Its first {SoundDraws:N0} draws are sound, "
        + "and the "
        + $"{DroppedBytes:N0} bytes after them are left out. The command that made them makes the same draws again.";
}
