using System.CommandLine;
using CD8Cluster.Actors.Security;

namespace CD8Cluster.Cli.Commands;

internal static class CertsCommand
{
    private const int MaxNameLength = 64;

    public static Command Create()
    {
        var folder = new Argument<string>("DIR") { Description = "Where the CA is, or is to be made." };
        var nodes = new Option<string[]>("--node")
        {
            HelpName = "NAME",
            Description = "Also write DIR/NAME, a folder for one machine that lacks the CA's key. May be repeated.",
        };
        var days = new Option<int>("--days")
        {
            HelpName = "N",
            Description = "How long node certificates last.",
            DefaultValueFactory = _ => 825,
        };
        var renew = new Option<bool>("--renew")
        {
            Description = "Replace node certificates that exist: DIR's own, or those named by --node. The CA is kept.",
        };
        var command = new Command("certs", "Make a private CA and node certificates, for use with --certs.")
        {
            folder,
            nodes,
            days,
            renew,
        };
        command.SetAction(parsed =>
            Make(
                parsed.GetValue(folder)!,
                [.. (parsed.GetValue(nodes) ?? []).Distinct()],
                parsed.GetValue(days),
                parsed.GetValue(renew)
            )
        );
        return command.WithExample("cd8 certs certs --node workers");
    }

    private static int Make(string folder, string[] names, int days, bool renew)
    {
        if (days is < 1 or > CertificateAuthority.CaDays)
        {
            throw new BadInputException($"--days is {days}, but must be from 1 to {CertificateAuthority.CaDays}.");
        }

        if (Array.Find(names, name => !IsFolderName(name)) is { } bad)
        {
            throw new BadInputException(
                $"--node is '{bad}', but must be 1 to {MaxNameLength} letters, digits, hyphens and underscores."
            );
        }

        if (string.IsNullOrWhiteSpace(folder) || File.Exists(folder))
        {
            throw new BadInputException($"'{folder}' is not a folder. Name one, new or holding a CA.");
        }

        bool hasCa = Holds(folder, CertificateAuthority.CaFile, CertificateAuthority.CaKeyFile);
        List<(string Folder, string Name)> wanted = [.. names.Select(name => (Path.Combine(folder, name), name))];
        if (!hasCa || names.Length == 0)
        {
            wanted.Insert(0, (folder, "node"));
        }

        if (
            !renew
            && wanted
                .Find(node => Holds(node.Folder, CertificateAuthority.NodeFile, CertificateAuthority.NodeKeyFile))
                .Folder
                is { } taken
        )
        {
            throw new BadInputException(
                $"{taken} already holds a node certificate, and nothing was changed. "
                    + "Add --renew to replace it, or --node NAME to issue another."
            );
        }

        // Dated from yesterday, for machines whose clocks are behind.
        DateTimeOffset now = DateTimeOffset.UtcNow;
        DateTimeOffset from = now.AddDays(-1);
        using CertificateAuthority authority = hasCa
            ? CertificateAuthority.Open(folder)
            : CertificateAuthority.Create(folder, from);
        foreach ((string nodeFolder, string name) in wanted)
        {
            Terminal.Instance.Print(
                "Issued a certificate, valid until "
                    + $"{authority.Issue(nodeFolder, name, from, now.AddDays(days)):yyyy-MM-dd}. "
                    + $"Use it with: --certs {nodeFolder}\n"
            );
        }

        Terminal.Instance.Print(
            $"Other machines need {CertificateAuthority.CaFile}, "
                + $"{CertificateAuthority.NodeFile} and {CertificateAuthority.NodeKeyFile}. "
                + $"Keep {Path.Combine(folder, CertificateAuthority.CaKeyFile)} to yourself: "
                + "whoever has it can issue certificates.\n"
        );
        return ExitCodes.Done;
    }

    private static bool Holds(string folder, params string[] names) =>
        names.Any(name => File.Exists(Path.Combine(folder, name)));

    private static bool IsFolderName(string name) =>
        name.Length is > 0 and <= MaxNameLength
        && name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '-' or '_');
}
