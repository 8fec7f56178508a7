using System.Security.Cryptography;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using CD8Cluster.Models;

namespace CD8Cluster.Simulation.External;

/// <summary>One of the files that a program is made of, by its path from the study's folder.</summary>
internal sealed record ProgramFile(string Path, string Sha256)
{
    public static ProgramFile Of(string path, byte[] bytes) =>
        new(path, Convert.ToHexStringLower(SHA256.HashData(bytes)));
}

/// <summary>A program as a study describes it. It takes a <see cref="ProgramHost"/> to run it.</summary>
/// <param name="Model">The name of its model.</param>
/// <param name="At">Where the study gives the command.</param>
/// <param name="Words">The command.</param>
/// <param name="Files">What it is made of.</param>
internal sealed record ProgramCommand(
    string Model,
    SourceLocation At,
    IReadOnlyList<string> Words,
    IReadOnlyList<ProgramFile> Files
)
{
    /// <summary>Whether it is the same command, with the same bytes in the same files.</summary>
    public bool Matches(ProgramCommand other) =>
        Words.SequenceEqual(other.Words) && Files.ToHashSet().SetEquals(other.Files);

    public BadInputException Error(string problem) => At.Error($"the program of the model '{Model}' {problem}");

    /// <summary>The command line, in which no word can hide another.</summary>
    public override string ToString() => string.Join(' ', Words.Select(Show));

    private static string Show(string word) =>
        word.Length > 0 && word.EnumerateRunes().All(IsPlain)
            ? word
            : $"\"{JsonEncodedText.Encode(word, JavaScriptEncoder.UnsafeRelaxedJsonEscaping)}\"";

    private static bool IsPlain(Rune letter) =>
        Rune.IsLetterOrDigit(letter) || letter.Value is '.' or '/' or '-' or '_' or '=' or ':' or '+' or ',';
}
