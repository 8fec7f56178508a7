namespace CD8Cluster.Cli.Commands;

/// <summary>The --out of commands that read a run folder and write something for people.</summary>
internal static class Destination
{
    /// <summary>A folder stands for the file of the <paramref name="usualName"/> in it. Null stays null.</summary>
    public static string? File(string? given, string usualName)
    {
        if (given is null)
        {
            return null;
        }

        RequireNamed(given);
        return Directory.Exists(given) || Path.EndsInDirectorySeparator(given) ? Path.Combine(given, usualName) : given;
    }

    public static void RequireNamed(string? given)
    {
        if (given is not null && string.IsNullOrWhiteSpace(given))
        {
            throw new BadInputException("--out is empty. Give it a path, or leave it out.");
        }
    }

    /// <summary>Does the writing, and points to --out if the place is read-only.</summary>
    public static async Task<T> WriteAsync<T>(Func<Task<T>> write, string example)
    {
        try
        {
            return await write();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new IOException(
                $"{error.Message.TrimEnd('.')}. To write somewhere else, add --out {example}.",
                error
            );
        }
    }
}
