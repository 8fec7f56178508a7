using CD8Cluster.Models;

namespace CD8Cluster.Studies.Data;

/// <summary>
/// What reading the tables has to tell: an account of what was done, and warnings of what was guessed.
/// </summary>
internal sealed class TableNotes
{
    public List<string> Account { get; } = [];

    public List<string> Warnings { get; } = [];

    /// <summary>The headings that the study names and the table has.</summary>
    public HashSet<string> Found { get; } = [];

    /// <summary>Those that it lacks, each with the error that is due if every other table lacks it too.</summary>
    public Dictionary<string, BadInputException> Lacking { get; } = [];

    public void Say(string sentence) => Account.Add(sentence);

    public void Warn(SourceLocation at, string message) => Warnings.Add($"{at}: {message}");
}
