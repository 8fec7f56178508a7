using System.Globalization;
using CD8Cluster.Simulation.External;
using CD8Cluster.Studies.Inputs;
using CD8Cluster.Studies.Settings;

namespace CD8Cluster.Studies.Programs;

/// <summary>The keys of a [models.NAME] table that names a program in place of a model file.</summary>
internal sealed class ProgramSettings
{
    public static readonly string[] Keys = ["command", "files", "outputs", "timeout", "deterministic"];

    private const int MaxWords = 1000;
    private const int MaxCommandLength = 100_000;
    private const int MaxFiles = 1000;
    private const int MaxOutputs = 1000;

    private static readonly TimeSpan UsualTimeout = TimeSpan.FromHours(2);

    private readonly Section section;

    private ProgramSettings(string model, Section section, InputFile study, IInputFiles files)
    {
        this.section = section;
        if (Array.Find(["file", "dynamics"], section.Has) is { } other)
        {
            throw section.Error(other, $"the model '{model}' has a command, so it takes no {other}. Remove one.");
        }

        Command = new(model, section.Locate("command"), ReadWords(), ReadFiles(study, files));
        Outputs = ReadOutputs();
        Timeout = section.Formula("timeout") is { } time
            ? Duration.Parse(time) ?? throw section.Wrong("timeout", Duration.Forms)
            : UsualTimeout;
        section.Resolved["timeout"] = Timeout.TotalSeconds.ToString(CultureInfo.InvariantCulture);
        IsDeterministic = section.Flag("deterministic", false);
    }

    public ProgramCommand Command { get; }

    public IReadOnlyList<string> Outputs { get; }

    public TimeSpan Timeout { get; }

    public bool IsDeterministic { get; }

    /// <summary>Null for a model that names no command.</summary>
    public static ProgramSettings? Read(string model, Section section, InputFile study, IInputFiles files)
    {
        if (section.Has("command"))
        {
            return new(model, section, study, files);
        }

        return Array.Find(Keys, section.Has) is { } idle
            ? throw section.Error(
                idle,
                $"{idle} is for a program, but the model '{model}' has no command. Remove it, or add a line such as "
                    + "command = [\"python3\", \"model.py\"]."
            )
            : null;
    }

    public ProgramDynamics Dynamics(AllowedPrograms allowed) =>
        new(Command, allowed.Find(Command), Timeout, IsRandom: !IsDeterministic) { Refusal = allowed.WhyNot(Command) };

    /// <summary>A script that is not among the files could be edited in mid-run, and nothing would notice.</summary>
    public IEnumerable<string> Warnings(string folder)
    {
        HashSet<string> listed = [.. Command.Files.Select(file => Path.GetFullPath(file.Path, folder))];
        return from word in Command.Words
            where !Path.IsPathRooted(word) && File.Exists(Path.Combine(folder, word))
            where !listed.Contains(Path.GetFullPath(word, folder))
            select $"{Command.At}: the command names '{word}', which is not under files, so a change to it would go "
                + "unnoticed by a resumed run and by workers. Add it to files.";
    }

    private string[] ReadWords()
    {
        const string Must = "a list of words, such as [\"python3\", \"model.py\"]";
        string[] words = section["command"]!.Value is string ? [] : section.Texts("command")!;
        if (words is [] or ["", ..] || words.Any(word => word.Contains('\0', StringComparison.Ordinal)))
        {
            throw section.Wrong("command", Must);
        }

        return words.Length <= MaxWords && words.Sum(word => word.Length) <= MaxCommandLength
            ? words
            : throw section.Error(
                "command",
                $"the command passes the limit of {MaxWords:N0} words or {MaxCommandLength:N0} characters. "
                    + "Put the rest in a file."
            );
    }

    private List<ProgramFile> ReadFiles(InputFile study, IInputFiles files)
    {
        string[] paths = section.Texts("files") ?? [];
        List<ProgramFile> read = [];
        long bytes = 0;
        foreach (string path in paths)
        {
            InputFile? file = paths.Length > MaxFiles ? null : files.Open(path, study, section.Locate("files"));
            bytes += file?.Bytes.Length ?? 0;
            if (file is null || bytes > InputFile.MaxBytes)
            {
                throw section.Error(
                    "files",
                    $"the program's files pass the limit of {MaxFiles:N0} files or {InputFile.MaxBytes >> 20} MB. "
                        + "List only those that you edit."
                );
            }

            read.Add(ProgramFile.Of(path, file.Bytes));
        }

        return read;
    }

    private string[] ReadOutputs()
    {
        string[] outputs = section.Texts("outputs") ?? throw section.Missing("outputs", "[\"radius\", \"cells\"]");
        if (outputs.Length is 0 or > MaxOutputs)
        {
            throw section.Error("outputs", $"there are {outputs.Length:N0} outputs. List from 1 to {MaxOutputs:N0}.");
        }

        var seen = new HashSet<string>();
        if (Array.Find(outputs, name => !IsName(name) || name == AnswerReader.ErrorKey || !seen.Add(name)) is { } bad)
        {
            throw section.Error(
                "outputs",
                $"an output cannot be called '{bad}'. Give each a name of its own, other than "
                    + $"'{AnswerReader.ErrorKey}', of letters, digits and _, with no digit first."
            );
        }

        return outputs;

        static bool IsName(string name) =>
            name.Length > 0
            && !char.IsDigit(name[0])
            && name.All(letter => char.IsLetterOrDigit(letter) || letter == '_');
    }
}
