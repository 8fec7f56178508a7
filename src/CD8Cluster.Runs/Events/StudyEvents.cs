using CD8Cluster.Actors.Events;
using CD8Cluster.Models;

namespace CD8Cluster.Runs.Events;

/// <summary>A sentence on what was read from the inputs, or left out.</summary>
internal sealed record InputRead(string Account) : RunEvent(EventLevel.Notice)
{
    public override string Text => Account;
}

/// <summary>A warning from reading or checking a study, or from an analysis of it.</summary>
internal sealed record StudyDoubted(string Warning) : RunEvent(EventLevel.Warning)
{
    public override string Text => Warning;
}

internal sealed record FolderOpened(string Study, IReadOnlyList<string> Settings) : RunEvent(EventLevel.Detail)
{
    public override string Text =>
        $"cd8 {Product.Version} opened this folder for "
        + $"{Study}{string.Concat(Settings.Select(setting => $" --set {setting}"))}.";
}

internal sealed record VersionChanged(string Earlier, IReadOnlyList<(string Name, long Draws)> Jobs)
    : RunEvent(EventLevel.Caveat)
{
    public override string Text =>
        $"This folder was last run by cd8 {Earlier}, and goes on under {Product.Version} from: {Places}. "
        + "Later rows are as valid, but may differ in their bits from a run under one version.";

    private string Places => string.Join(", ", Jobs.TakeLast(8).Select(job => $"{job.Name} at draw {job.Draws}"));
}

/// <summary><paramref name="SizeKey"/> is the key of [sampler] that would extend the run.</summary>
internal sealed record AlreadyComplete(string Folder, string SizeKey) : RunEvent(EventLevel.Notice)
{
    public override string Text => $"{Folder} is already complete. Raise sampler.{SizeKey} to extend it.";
}

internal sealed record RunEnded(bool IsComplete) : RunEvent(EventLevel.Detail)
{
    public override string Text =>
        IsComplete ? "The run is complete." : "The run stopped unfinished; the same command resumes it.";
}

internal sealed record ReportWritten(string Path) : RunEvent(EventLevel.Notice)
{
    public override string Text => $"The report is {Path}";
}

internal sealed record ReportFailed(string Reason) : RunEvent(EventLevel.Warning)
{
    public override string Text =>
        "The results are saved, but the report or its predictions could not be written: "
        + $"{Reason} `cd8 report` tries again.";
}
