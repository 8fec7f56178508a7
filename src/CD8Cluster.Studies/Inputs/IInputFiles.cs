using CD8Cluster.Models;

namespace CD8Cluster.Studies.Inputs;

/// <summary>
/// The only way that readers reach files, so that a study loads alike from disk, a run folder and the network.
/// </summary>
internal interface IInputFiles
{
    /// <summary>
    /// Opens a path relative to the file that names it, or to the working directory where that is null.
    /// </summary>
    InputFile Open(string path, InputFile? from, SourceLocation? namedAt = null);

    /// <summary>
    /// Everything opened so far. A file that was opened from the working directory is found again under its id.
    /// </summary>
    PackedFiles Pack();
}
