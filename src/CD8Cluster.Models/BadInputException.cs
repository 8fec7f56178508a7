namespace CD8Cluster;

/// <summary>A file, setting or argument is wrong. The message says where, what, and how to mend it.</summary>
public sealed class BadInputException : Exception
{
    internal BadInputException(string message, Exception? cause = null)
        : base(message, cause) { }
}
