using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using CD8Cluster.Actors.Events;
using CD8Cluster.Actors.Wire;

namespace CD8Cluster.Actors.Security;

/// <summary>This node's certificate, and the one CA that it trusts.</summary>
internal sealed record NodeCertificates(X509Certificate2 Own, X509Certificate2 Authority)
{
    private const int ExpiryWarningDays = 14;

    public static NodeCertificates Load(string folder, IEventSink events)
    {
        using X509Certificate2 pem = ReadPem(folder, CertificateAuthority.NodeFile, CertificateAuthority.NodeKeyFile);

        // Windows cannot use a key for TLS that has only ever been in memory.
        var loaded = new NodeCertificates(
            X509CertificateLoader.LoadPkcs12(pem.Export(X509ContentType.Pkcs12), password: null),
            ReadPem(folder, CertificateAuthority.CaFile, keyName: null)
        );
        string path = Path.Combine(folder, CertificateAuthority.NodeFile);
        string keyPath = Path.Combine(folder, CertificateAuthority.NodeKeyFile);
        if (loaded.Objection(loaded.Own) is { } objection)
        {
            throw new BadInputException(
                $"{path} cannot be used: {objection}. Issue a new one with `cd8 certs DIR --renew` in the CA's folder."
            );
        }

        if (loaded.Own.NotAfter < DateTime.Now.AddDays(ExpiryWarningDays))
        {
            events.Emit(new CertificateExpiring(path, loaded.Own.NotAfter.ToUniversalTime()));
        }

        if (!OperatingSystem.IsWindows() && File.GetUnixFileMode(keyPath).HasFlag(UnixFileMode.OtherRead))
        {
            events.Emit(new KeyExposed(keyPath));
        }

        return loaded;
    }

    public static X509Certificate2 ReadPem(string folder, string name, string? keyName)
    {
        string path = Path.Combine(folder, name);
        try
        {
            return keyName is null
                ? X509Certificate2.CreateFromPem(File.ReadAllText(path))
                : X509Certificate2.CreateFromPemFile(path, Path.Combine(folder, keyName));
        }
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            throw new BadInputException(
                $"Cannot read {path}{(keyName is null ? "" : $" with {keyName}")}: "
                    + $"{error.Message} The folder must be one that `cd8 certs DIR` wrote.",
                error
            );
        }
    }

    /// <summary>
    /// Why a certificate is not trusted, or null if it is. Its signature is checked: anyone can copy the CA's name.
    /// </summary>
    public string? Objection(X509Certificate2? certificate)
    {
        if (certificate is null)
        {
            return "it showed no certificate";
        }

        using var chain = new X509Chain();
        chain.ChainPolicy.TrustMode = X509ChainTrustMode.CustomRootTrust;
        chain.ChainPolicy.CustomTrustStore.Add(Authority);
        chain.ChainPolicy.RevocationMode = X509RevocationMode.NoCheck;
        chain.ChainPolicy.DisableCertificateDownloads = true;
        if (chain.Build(certificate))
        {
            return null;
        }

        string name = WireText.Clean(
            certificate.GetNameInfo(X509NameType.SimpleName, forIssuer: false),
            WireText.MaxNameLength
        );
        return chain.ChainStatus.All(status => status.Status == X509ChainStatusFlags.NotTimeValid)
            ? $"the certificate '{name}' has expired or is not yet valid "
                + $"({certificate.NotBefore.ToUniversalTime():u} to {certificate.NotAfter.ToUniversalTime():u})"
            : $"the certificate '{name}' was not signed by this node's CA";
    }
}
