namespace CD8Cluster.Models;

/// <summary>A place in a user's file. Lines and columns count from 1; 0 means unknown.</summary>
internal readonly record struct SourceLocation(string File, int Line = 0, int Column = 0)
{
    public BadInputException Error(string message) => new($"{this}: {message}");

    public override string ToString()
    {
        if (Line == 0)
        {
            return File;
        }

        return Column == 0 ? $"{File}:{Line}" : $"{File}:{Line}:{Column}";
    }
}
