using CD8Cluster.Analyses;

namespace CD8Cluster.Reports.Export;

/// <summary>A kind of file that `cd8 export` writes.</summary>
internal interface IExportFormat
{
    /// <summary>What --format calls it.</summary>
    string Name { get; }

    /// <summary>That of the one file that it writes, or empty if it writes a folder.</summary>
    string Extension { get; }

    /// <summary>Returns the files written.</summary>
    Task<IReadOnlyList<string>> WriteAsync(IReadOnlyList<ResultTable> tables, string target);
}

internal static class ExportFormats
{
    /// <summary>The first is the default.</summary>
    public static readonly IReadOnlyList<IExportFormat> All = [new CsvExport(), new WorkbookExport()];
}
